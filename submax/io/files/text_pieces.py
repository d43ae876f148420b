"""A CSV or TSV file, cut by rows. Each piece gets the header, and must be read as the whole file is."""

import csv
import math
import sys
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO

from submax.errors import TooLarge
from submax.io.files import delimited
from submax.io.files.content import ReadingOptions
from submax.io.files.text_table import TextRows, TextTable

SEPARATORS = (",", "\t", ";", "|")


def pieces_of_text(file: IO[bytes], piece: Path, count: int) -> Iterator[Path]:
    whole = _table(file)
    described, source = whole.description, _rows(file)
    # Without a sure header, a reference's "header" could take a row from every piece, or add one.
    if described.headerless or described.doubtful_header or all(each.type == "text" for each in described.columns):
        raise TooLarge("Only a table with a row of names above its numbers can be cut.")
    if source.separator not in SEPARATORS or described.notes or (described.rows or 0) < 2:
        raise TooLarge("Only a plain table of several rows and columns can be cut, with no row of totals or units.")
    head, step = list(islice(source.rows, whole.rows_above)), math.ceil((described.rows or 0) / count)
    filled = (row for row in source.rows if any(map(str.strip, row)) and not whole.is_comment(row))
    for first in filled:
        with piece.open("w", encoding="utf-8", newline="") as out:
            csv.writer(out, delimiter=source.separator).writerows(chain(head, [first], islice(filled, step - 1)))
        with piece.open("rb") as written:
            if not _is_read_alike(_table(written), whole):
                raise TooLarge("Some of its rows would be read otherwise without the rest.")
        yield piece


def _rows(file: IO[bytes]) -> TextRows:
    file.seek(0)
    return delimited.read_rows(file)


def _table(file: IO[bytes]) -> TextTable:
    return TextTable(_rows(file), ReadingOptions(), sys.maxsize, keep=False)


def _is_read_alike(piece: TextTable, whole: TextTable) -> bool:
    """What the reader guesses, it guesses from all the rows that it sees."""
    own, wholes = piece.description.columns, whole.description.columns
    if (piece.rows_above, len(own)) != (whole.rows_above, len(wholes)) or piece.description.notes:
        return False
    return all(
        (column.name, column.type, column.unit, column.lists) == (other.name, other.type, other.unit, other.lists)
        and (column.type == "text" or column.whole or piece.decimal_mark(at) == whole.decimal_mark(at))
        for at, (column, other) in enumerate(zip(own, wholes, strict=True))
    )
