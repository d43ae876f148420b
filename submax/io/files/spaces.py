"""Columns that are separated by spaces, as edge lists, numpy and R write them.

Names and large numbers hold spaces too, so such a file can often be read as a single column as well.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

REMARK = re.compile(r"\s*(?:[#%]+(?:\s|$)|%%)")  # not #tag or #12, which may be labels

_NUMBER = re.compile(r"[-+−]?[$€£]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?")
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+(?:,\d+)?")
_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\[[^\[\]]*\](?!\S)|[^ \t\r\n]+)')
_NETWORKX_DATA = re.compile(r"\{(?:'weight': (?:np\.\w+\()?([^,()}]+)\)?)?\}\s*$")
_NEEDS_CARE = re.compile(r'["#%{\[]|[^\x00-\x7f]')


@dataclass(frozen=True)
class Spacing:
    """What the first lines of a file look like when they are split at spaces."""

    width: int = 0  # 0 unless they all have as many cells, and at least two
    likely: bool = False  # the spaces are more likely to separate columns than not
    thousands: bool = False  # each line of data is also one number, like 100 200
    decimal_commas: bool = False
    beside_tabs: bool = False  # numbers are separated by spaces in some places and by tabs in others
    row_names: bool = False  # the header has no cell above the first column, as R writes it


def survey(lines: Sequence[str]) -> Spacing:
    data = [line for line in lines if not line.lstrip().startswith(("#", "%", "```"))]
    rows = [_cells(line) for line in data[_is_matrix_market(lines[0]) if lines else 0 :]]
    if not rows:
        return Spacing()
    has_header = not any(map(_NUMBER.fullmatch, rows[0]))
    body = rows[has_header:] or rows
    width = len(body[0])
    row_names = has_header and len(rows[0]) == width - 1 > 1
    if width < 2 or any(len(row) != width for row in rows[row_names:]):
        return Spacing()
    numeric = sum(2 * sum(bool(_NUMBER.fullmatch(row[p])) for row in body) > len(body) for p in range(min(width, 20)))
    # "12 km" or "Store 12" in every row is one value, not a column of numbers beside one that never changes.
    one_value = width == 2 and numeric == 1 and len(body) > 1 and 1 in (len({row[p] for row in body}) for p in (0, 1))
    thousands = all(_THOUSANDS.fullmatch(line.strip()) for line in data[has_header:])
    commented = len(data) < len(lines)
    likely = numeric > 0 and not one_value and (has_header or commented or not thousands)
    commas = "," not in data[0] * has_header and all(_DECIMAL_COMMA.fullmatch(cell) for row in body for cell in row)
    between_tabs = [cell.strip() for line in data[has_header:] for cell in line.split("\t")]
    beside_tabs = numeric == width and any(" " in cell and not _THOUSANDS.fullmatch(cell) for cell in between_tabs)
    return Spacing(width, likely, thousands, commas and likely, beside_tabs and likely, row_names)


def split(lines: Iterator[str], spacing: Spacing) -> Iterator[list[str]]:
    """A row for each line. A comment gives an empty one, unless it is above the data and may name its columns."""
    above, has_size_line = True, False
    for line in lines:
        if not above and not _NEEDS_CARE.search(line):
            yield line.split()
            continue
        cells = _cells(line)
        if REMARK.match(line) or (cells and cells[0].startswith(("#", "%")) and not _is_data(cells, spacing)):
            has_size_line |= above and _is_matrix_market(line)
            names = line.strip().lstrip("#%").split()
            yield [f"# {names[0]}", *names[1:]] if above and names and len(names) == spacing.width else []
        elif cells and has_size_line:
            has_size_line = False
            yield []
        else:
            yield [""] * (above and spacing.row_names and bool(cells)) + cells
            above = above and not cells


def _is_matrix_market(line: str) -> bool:
    """Its first line after the comments holds the size, and looks just like an edge."""
    return line.lower().startswith("%%matrixmarket matrix coordinate")


def _is_data(cells: list[str], spacing: Spacing) -> bool:
    return len(cells) == spacing.width and not _NUMBER.fullmatch(cells[0][1:]) and any(map(_NUMBER.fullmatch, cells))


def _cells(line: str) -> list[str]:
    line = _NETWORKX_DATA.sub(lambda data: data[1] or "1", line)
    found = _CELL.findall(line)
    end = next((p for p, (_, plain) in enumerate(found) if p and plain == "#"), len(found))  # a remark follows
    return [plain or quoted.replace('""', '"') for quoted, plain in found[:end]]
