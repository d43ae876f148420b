"""A file that is over a limit, cut by rows into smaller ones. It is never in memory whole."""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

import numpy as np

from submax.errors import TooLarge
from submax.io.files import files

BATCH_ROWS = 4096


def pieces_of(path: Path, limit: int) -> Iterator[Path]:
    """Two or more, of about half the limit, since rows differ in size. Each is gone when the next is asked for."""
    with path.open("rb") as file, TemporaryDirectory(prefix="submax-") as folder:
        try:
            yield from _cut(path, file, Path(folder, path.name.removesuffix(".gz")), limit)
        except TooLarge as error:
            advice = "Save it as .npy or Parquet, or as several files."
            raise TooLarge(f"{path.name!r} is over the limit of {limit:,} bytes. {error} {advice}") from None


def _cut(path: Path, file: IO[bytes], piece: Path, limit: int) -> Iterator[Path]:
    with files.opened(file, sys.maxsize) as (unpacked, format, size):
        if format == "csv":
            from submax.io.files.text_pieces import pieces_of_text

            yield from pieces_of_text(unpacked, piece, _count(size, limit))
        elif format in ("npy", "parquet") and unpacked is file:
            yield from (_of_array if format == "npy" else _of_parquet)(path, piece, limit)
        else:
            raise TooLarge("Only .npy, Parquet, CSV and TSV files can be cut, and only the last two when gzipped.")


def _count(size: int, limit: int) -> int:
    return max(2, math.ceil(2 * size / limit))


def _rows_each(rows: int, size: int, limit: int) -> int:
    if rows < 2:
        raise TooLarge("It is a single row.")
    return math.ceil(rows / _count(size, limit))


def _of_array(path: Path, piece: Path, limit: int) -> Iterator[Path]:
    array = np.load(path, mmap_mode="r")
    step = _rows_each(len(array), array.nbytes, limit)
    for first in range(0, len(array), step):
        with piece.open("wb") as file:
            np.save(file, array[first : first + step])
        yield piece


def _of_parquet(path: Path, piece: Path, limit: int) -> Iterator[Path]:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as source:
        unpacked = sum(source.metadata.row_group(group).total_byte_size for group in range(source.num_row_groups))
        step = _rows_each(source.metadata.num_rows, max(unpacked, path.stat().st_size), limit)
        batches = source.iter_batches(math.ceil(step / math.ceil(step / BATCH_ROWS)))
        for batch in batches:
            with pq.ParquetWriter(piece, source.schema_arrow) as writer:
                writer.write_batch(batch)
                rows = batch.num_rows
                while rows < step and (more := next(batches, None)) is not None:
                    writer.write_batch(more)
                    rows += more.num_rows
            yield piece
