"""Excel workbooks, read by calamine."""

import io
import re
from collections.abc import Iterator
from datetime import date, time
from typing import IO, Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from submax.errors import TooLarge
from submax.io.files.content import require_memory, unreadable
from submax.io.files.text_table import TextRows

_CELL_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)([0-9]{1,12})["']""")
_EMPTY_CELL = re.compile(rb"""<(?:\w+:)?c(?:\s+\w+="\w*")*\s*(?:/>|></(?:\w+:)?c>)""")
_HUGE_VALUE = re.compile(rb"v>\s*+[-+]?(?:[0-9]{9}|[0-9.]++[eE]\+?[0-9]|(?i:inf))")
_FORMULA = rb"<(?:\w+:)?f\b[^<]*+(?:</(?:\w+:)?f>\s*+)?"
_STYLE_OF_HUGE_VALUE = re.compile(
    rb"""\ss=["'][0-9]+["'](?=[^<>]{0,200}+>\s*+(?:%b)?<(?:\w+:)?%b)""" % (_FORMULA, _HUGE_VALUE.pattern)
)
_LONGEST_TAG = 256
_BYTES_PER_CELL = 100


def read_rows(file: IO[bytes], sheet: str | None, limit: int) -> tuple[TextRows, list[str]]:
    """The rows of the named sheet, or of the first visible one with several rows, and the names of all sheets."""
    _require_room(file, limit)
    try:
        grid, names = _read_grid(_without_wild_dates(file), sheet)
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's, which is no `Exception` and cannot be imported
            raise
        raise unreadable(f"The workbook cannot be read ({str(error)[:200]}). Save the sheet as CSV.") from None
    if not grid:
        raise unreadable("The sheet has no data." if sheet else "The workbook has no data.")
    exact = {p for row in grid for p, cell in enumerate(row) if isinstance(cell, float) and not cell.is_integer()}
    rows = ([_text(cell) for cell in row] for row in grid)
    return TextRows("xlsx", rows, width=len(grid[0]), exact_columns=exact), names


def _read_grid(file: IO[bytes], sheet: str | None) -> tuple[list[list[Any]], list[str]]:
    file.seek(0)
    with CalamineWorkbook.from_filelike(file) as workbook:
        sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        wanted = [sheet] if sheet else [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        grid: list[list[Any]] = []
        for found in map(workbook.get_sheet_by_name, wanted):
            if found.height > 1 or not grid:
                grid = found.to_python(skip_empty_area=False)
            if found.height > 1:
                break
    return grid, [each.name for each in sheets]


def _without_wild_dates(file: IO[bytes]) -> IO[bytes]:
    """The workbook, or a copy in which huge numbers have no format and so are read as plain numbers.

    Calamine panics at a date or a duration of a billion days, such as a phone number in a column of dates.
    """
    with ZipFile(file) as archive:
        if not any(_HUGE_VALUE.search(archive.read(member)) for member in archive.infolist()):
            return file
        copy = io.BytesIO()
        with ZipFile(copy, "w") as plain:
            for name in dict.fromkeys(archive.namelist()):
                plain.writestr(name, _STYLE_OF_HUGE_VALUE.sub(b"", archive.read(name)))
    return copy


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _filled_cells(part: IO[bytes]) -> Iterator[list[tuple[bytes, bytes]]]:
    """Their letters and rows, a block at a time. A cell that is only formatted takes no room."""
    text = b""
    while block := part.read(1 << 20):
        text = _EMPTY_CELL.sub(b"", text[-2 * _LONGEST_TAG :] + block)
        yield _CELL_ADDRESS.findall(text[:-_LONGEST_TAG])
    yield _CELL_ADDRESS.findall(text[-2 * _LONGEST_TAG :])


def _require_room(file: IO[bytes], limit: int) -> None:
    """Calamine allocates the whole rectangle up to a sheet's last cell, and aborts the process if it cannot."""
    with ZipFile(file) as archive:
        for member in archive.infolist():
            rows, letters = 0, b""
            with archive.open(member) as part:
                for found in filter(None, _filled_cells(part)):
                    rows = max(rows, *(int(row) for _, row in found))
                    letters = max(letters, *{column.upper() for column, _ in found}, key=lambda x: (len(x), x))
            columns = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1][:8]))
            if rows * columns * 8 > limit:
                raise TooLarge(
                    f"A sheet reaches to cell {letters[:8].decode()}{rows}, which unpacks to more than the limit of "
                    f"{limit:,} bytes. Delete the cells far from the table."
                )
            require_memory(max(rows * columns * _BYTES_PER_CELL, member.file_size * 2), "this workbook")
