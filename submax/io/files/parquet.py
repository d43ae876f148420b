"""Parquet, described from its footer and the first cells of its text."""

import io
import json
from contextlib import suppress
from itertools import islice
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from submax.io.files.content import FRAME_INDEX, Column, Description, require_within, unreadable
from submax.io.files.typed_table import TypedTable, describe_column
from submax.io.places.crs import LONGITUDE_LATITUDE
from submax.io.places.geo_metadata import as_geometry, with_stated_geometries
from submax.io.places.notation import with_place_kind

_VALUE_BYTES = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4}
_DELTA_TEXT = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}
_BATCH_ROWS = 1024
_SAMPLE_ROWS = 8
_SAMPLED_COLUMNS = 200
_READ_BUFFER = 1 << 16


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
    columns = with_stated_geometries(_with_places(columns, file, parquet.metadata), parquet.schema_arrow)
    return Description("parquet", parquet.metadata.num_rows, columns, frame=FRAME_INDEX in metadata)


def read(file: IO[bytes], limit: int) -> TypedTable:
    description = describe(file, limit)
    footer = pq.read_metadata(file)
    # Text stays in dictionaries, so that a long value repeated in every row takes its room once.
    # Arrow cannot put delta-encoded text into one.
    delta = _delta_encoded_text(footer)
    text = {column.path for column in footer.schema if column.physical_type == "BYTE_ARRAY"}
    if delta and any(map(_has_dictionary, footer.schema.to_arrow_schema().types)):
        footer = _without_arrow_schema(footer)
    parquet = pq.ParquetFile(file, metadata=footer, read_dictionary=sorted(text - delta))
    if delta:
        table = _read_in_batches(parquet, limit)
    else:
        # Arrow cannot read a dictionary inside a list or a struct from several row groups at once.
        groups = [parquet.read_row_group(group, use_threads=False) for group in range(parquet.num_row_groups)]
        table = pa.concat_tables(groups)
    pa.default_memory_pool().release_unused()
    return TypedTable(description, table.columns)


def _with_places(columns: list[Column], file: IO[bytes], footer: pq.FileMetaData) -> list[Column]:
    """Marks the columns that Parquet's own types call geometries, and those whose first cells are places."""
    # With a buffer Arrow reads single pages. With one row in a batch, it holds a long repeated value once.
    parquet = pq.ParquetFile(file, metadata=footer, buffer_size=_READ_BUFFER, pre_buffer=False)
    types = {leaf.path: leaf.logical_type for leaf in footer.schema}
    found = list(columns)
    texts = [p for p, column in enumerate(columns) if column.type == "text" and not column.lists]
    for position in texts[:_SAMPLED_COLUMNS]:
        column = columns[position]
        if column.name in types and types[column.name].type in ("GEOMETRY", "GEOGRAPHY"):
            stated = json.loads(types[column.name].to_json()).get("crs") or LONGITUDE_LATITUDE
            found[position] = as_geometry(column, "WKB", stated)
            continue
        # Whatever cannot be read here is no place, and is reported if a request uses it.
        with suppress(pa.ArrowException, OSError, ValueError, OverflowError, LookupError):
            rows = islice(parquet.iter_batches(1, columns=[column.name], use_threads=False), _SAMPLE_ROWS)
            found[position] = with_place_kind(column, (row[0][0].as_py() for row in rows))
    return found


def _delta_encoded_text(footer: pq.FileMetaData) -> set[str]:
    """The paths of the columns that have such text in any row group."""
    groups = map(footer.row_group, range(footer.num_row_groups))
    chunks = (group.column(position) for group in groups for position in range(group.num_columns))
    return {chunk.path_in_schema for chunk in chunks if _DELTA_TEXT.intersection(chunk.encodings)}


def _has_dictionary(arrow_type: pa.DataType) -> bool:
    inner = (arrow_type.field(position).type for position in range(arrow_type.num_fields))
    return pa.types.is_dictionary(arrow_type) or any(map(_has_dictionary, inner))


def _without_arrow_schema(footer: pq.FileMetaData) -> pq.FileMetaData:
    """Arrow makes dictionaries wherever the schema stored in the footer has them. It has no option to ignore it."""
    written = io.BytesIO()
    footer.write_metadata_file(written)
    return pq.read_metadata(io.BytesIO(written.getvalue().replace(b"ARROW:schema", b"ARROW:unused")))


def _read_in_batches(parquet: pq.ParquetFile, limit: int) -> pa.Table:
    """Delta encoding stores a repeated value once, so the footer does not tell how large the text is."""
    batches, unpacked = [], 0
    for group in range(parquet.num_row_groups):
        for batch in parquet.iter_batches(_BATCH_ROWS, [group], use_threads=False):
            unpacked += batch.nbytes
            require_within(limit, unpacked)
            batches.append(batch)
    return pa.Table.from_batches(batches).combine_chunks()


def _pandas_index(schema: pa.Schema) -> list[object]:
    try:
        return list(schema.pandas_metadata["index_columns"])
    except (TypeError, KeyError, ValueError):  # another program wrote the file
        return []
