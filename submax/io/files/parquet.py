"""Parquet, described from its footer alone."""

from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from submax.io.files.content import Description, require_within, unreadable
from submax.io.files.typed_table import TypedTable, describe_column

_VALUE_BYTES = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4}


def describe(file: IO[bytes], limit: int) -> Description:
    parquet = pq.ParquetFile(file)
    unpacked = 0
    for group in map(parquet.metadata.row_group, range(parquet.num_row_groups)):
        for position, chunk in enumerate(map(group.column, range(group.num_columns))):
            # Repeated values are stored once, so the size before compression can be far below that in memory.
            width = max(_VALUE_BYTES.get(chunk.physical_type, 8), parquet.schema.column(position).length)
            unpacked += max(chunk.total_uncompressed_size, chunk.num_values * width)
    require_within(limit, unpacked)
    if not parquet.metadata.num_rows or not parquet.schema_arrow.names:
        raise unreadable("The file has no data.")
    columns = [describe_column(field.name, field.type) for field in parquet.schema_arrow]
    return Description("parquet", parquet.metadata.num_rows, columns)


def read(file: IO[bytes], limit: int) -> TypedTable:
    description = describe(file, limit)
    # Text stays in dictionaries, so that a long value repeated in every row takes its room once.
    text = [column.path for column in pq.ParquetFile(file).schema if column.physical_type == "BYTE_ARRAY"]
    table = pq.ParquetFile(file, read_dictionary=text).read(use_threads=False)
    pa.default_memory_pool().release_unused()
    return TypedTable(description, table.columns)
