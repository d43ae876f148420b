"""Writes a table as Parquet, or as CSV that is safe to open in a spreadsheet."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import IO, Any

from submax.io.places.notation import place_kind

# Where a formula could start. An Excel that expects semicolons also starts a cell or row inside a quoted label.
_FORMULA = re.compile(r"""(?:^|(?<=[;\r\n]))(?=[ \t"]*[-=+@\uff0d\uff1d\uff0b\uff20])|^(?=[\t\r\n])""")
_SIGNED_NUMBER = re.compile(r"[-+][0-9.,]+([eE][-+]?[0-9]+)?")
_BATCH_CELLS = 50_000


def write_table(table: Any, file: IO[bytes], format: str) -> None:
    """`table` is Arrow's, and `format` is "csv" or "parquet"."""
    if format == "parquet":
        import pyarrow.parquet as pq

        pq.write_table(table, file)
        return
    batches = table.to_batches(max(1, _BATCH_CELLS // table.num_columns))
    rows = (row for batch in batches for row in zip(*map(_cells, batch.columns), strict=True))
    file.writelines(csv_parts(table.column_names, rows))


def csv_parts(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[bytes]:
    """Text in the rows must have been through `as_text`."""
    yield "\ufeff".encode()  # Without the mark Excel reads a legacy code page.
    rows, batch = iter(rows), [list(map(as_text, header))]
    while batch:
        text = io.StringIO()
        csv.writer(text).writerows(batch)
        yield text.getvalue().encode(errors="replace")
        batch = list(islice(rows, max(1, _BATCH_CELLS // len(header))))  # type: ignore[arg-type]


def as_text(cell: str) -> str:
    """With an apostrophe wherever a spreadsheet would start a formula."""
    return _FORMULA.sub("'", cell)


def _cells(column: Any) -> list[object]:
    from submax.answers.arrow_cells import python_values  # the API writes some CSV without loading Arrow

    return [cell if cell is None or isinstance(cell, int | float) else _text(cell) for cell in python_values(column)]


def _text(cell: object) -> str:
    if isinstance(cell, bytes) and place_kind(cell):
        return cell.hex()  # WKB, as GIS programs read it from CSV
    text = json.dumps(cell, ensure_ascii=False, default=str) if isinstance(cell, list | dict) else str(cell)
    return text if _SIGNED_NUMBER.fullmatch(text) else as_text(text)  # a longitude stays a number
