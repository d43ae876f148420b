"""Parquet, described from its footer alone."""

from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from submax.io.files.content import FRAME_INDEX, Description, require_within, unreadable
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
    metadata = parquet.schema_arrow.metadata or {}
    index = [metadata[FRAME_INDEX].decode()] if FRAME_INDEX in metadata else _pandas_index(parquet.schema_arrow)
    columns = [describe_column(field.name, field.type, field.name in index) for field in parquet.schema_arrow]
    return Description("parquet", parquet.metadata.num_rows, columns, frame=FRAME_INDEX in metadata)


def read(file: IO[bytes], limit: int) -> TypedTable:
    description = describe(file, limit)
    # Text stays in dictionaries, so that a long value repeated in every row takes its room once.
    text = [column.path for column in pq.ParquetFile(file).schema if column.physical_type == "BYTE_ARRAY"]
    parquet = pq.ParquetFile(file, read_dictionary=text)
    # Arrow cannot read a dictionary inside a list or a struct from several row groups at once.
    groups = [parquet.read_row_group(group, use_threads=False) for group in range(parquet.num_row_groups)]
    table = pa.concat_tables(groups)
    pa.default_memory_pool().release_unused()
    return TypedTable(description, table.columns)


def _pandas_index(schema: pa.Schema) -> list[object]:
    try:
        return list(schema.pandas_metadata["index_columns"])
    except (TypeError, KeyError, ValueError):  # another program wrote the file
        return []
