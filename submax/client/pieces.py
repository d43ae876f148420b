"""A file that is over a service's limit, cut by rows into smaller ones. It is never in memory whole."""

import math
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from submax.errors import TooLarge

BATCH_ROWS = 4096


def pieces_of(path: Path, limit: int) -> Iterator[Path]:
    """Two or more, of about half the limit, since rows differ in size. Each is gone when the next is asked for."""
    with path.open("rb") as file:
        magic = file.read(6)
    cut = _of_array if magic == np.lib.format.MAGIC_PREFIX else _of_parquet if magic[:4] == b"PAR1" else None
    if cut is None:
        advice = "Only .npy and Parquet files can be cut into pieces. Save it as one of those, or as several files."
        raise TooLarge(f"{path.name!r} is over the service's limit of {limit:,} bytes. {advice}")
    with TemporaryDirectory(prefix="submax-") as folder:
        yield from cut(path, Path(folder, path.name), limit)


def _rows_each(path: Path, rows: int, size: int, limit: int) -> int:
    if rows < 2:
        raise TooLarge(f"A single row of {path.name!r} is over the service's limit of {limit:,} bytes.")
    return math.ceil(rows / max(2, math.ceil(2 * size / limit)))


def _of_array(path: Path, piece: Path, limit: int) -> Iterator[Path]:
    array = np.load(path, mmap_mode="r")
    step = _rows_each(path, len(array), array.nbytes, limit)
    for first in range(0, len(array), step):
        with piece.open("wb") as file:
            np.save(file, array[first : first + step])
        yield piece


def _of_parquet(path: Path, piece: Path, limit: int) -> Iterator[Path]:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as source:
        unpacked = sum(source.metadata.row_group(group).total_byte_size for group in range(source.num_row_groups))
        step = _rows_each(path, source.metadata.num_rows, max(unpacked, path.stat().st_size), limit)
        batches = source.iter_batches(math.ceil(step / math.ceil(step / BATCH_ROWS)))
        for batch in batches:
            with pq.ParquetWriter(piece, source.schema_arrow) as writer:
                writer.write_batch(batch)
                rows = batch.num_rows
                while rows < step and (more := next(batches, None)) is not None:
                    writer.write_batch(more)
                    rows += more.num_rows
            yield piece
