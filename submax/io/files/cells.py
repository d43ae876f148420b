"""Numbers as people write them. Each cell is sorted into a kind; a column's kinds tell its decimal mark."""

import re
from collections.abc import Mapping
from contextlib import suppress
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from submax.errors import show
from submax.io.files.list_text import LIST
from submax.io.places.notation import GEOMETRY, PAIR


class Kind(IntEnum):
    EMPTY = 0
    MISSING = 1  # NA, n/a, #DIV/0!
    TEXT = 2
    AMOUNT = 3  # $900, 12 km
    LIST = 4  # [0.8, 0.6]
    PLACE = 5  # POINT (10 50), or 50.1, 10.2
    FLAG = 6  # TRUE, false
    CODE = 7  # 00501, 0E0: a number only if the caller asks for one
    WHOLE = 8  # 12, 1 234
    POINT = 9  # 1.5, 1,234,567: a number only if the decimal mark is a point
    COMMA = 10  # 1,5, 1.234.567
    POINT_OR_THOUSANDS = 11  # 1.234
    COMMA_OR_THOUSANDS = 12  # 1,234


class Cell(NamedTuple):
    row: int
    text: str


FirstCells = Mapping[Kind, Cell]  # a column's first cell of each kind that it has

_SIGN, _EXPONENT, _SPACERS = "[-+−]?", "(?:[eE][-+]?[0-9]+)?", " \u00a0\u2009\u202f'’"
_LEAD = "[1-9][0-9]{0,2}"
_GAP = "[ \u00a0\u2009\u202f]"
_DIGITS = f"{_SIGN}[.,]?[0-9](?:[0-9.,{_SPACERS}]*[0-9])?{_EXPONENT}"
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪฿₫₴₦₱¢]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL|zł|(?:kr|Rs|Fr)\.?)"
)
# These count as units even with no space before them. Any other letters there make a code, such as the seat 12A.
UNIT = (
    f"(?:{_CURRENCY}|[%‰]|°[CF]?|[kcmµn]?m[2²3³]?|mi|ft|yd|ha|[km]?g|t|lbs?|oz|m?[lL]|[mµun]?s|secs?|mins?|h|hrs?|"
    "[kKMGT]i?B|[kMG]Wh?|[kMG]?Hz|km/h|m/s|mph|pcs|px|元|円)"
)
# A class of all letters would take milliseconds to compile, at every call.
_LETTERS = "A-Za-zµÀ-ÖØ-öø-ɏ\u0391-\u04ff\u4e00-\u9fff°$€£"
_WORD = f"[{_LETTERS}%][{_LETTERS}²³/.]*"
_AMOUNT = f"^(?P<sign>{_SIGN})(?P<before>{_CURRENCY}?){_GAP}*(?P<digits>{_DIGITS}){_GAP}*(?P<after>.*)$"
# Dropping one of these would change the number: multiples, signs and compass points.
_PART_OF_NUMBER = re.compile(r"[kKMB]|(?i:bn|mn|mio\.?|mrd\.?|tsd\.?|thousands?|[mb]illions?|lakhs?|[cd]r)|°?[NSEWO]")


def _number(decimal: str, thousands: str) -> str:
    grouped = (
        f"{_LEAD}(?:[{thousands}{_SPACERS}][0-9]{{3}})+|{_LEAD}(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    )
    return f"{_SIGN}(?:(?:[0-9]+|{grouped})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}"


# A cell has the first kind that it matches. The first two lines only settle the common cases early.
_PATTERNS = [
    (Kind.POINT, r"-?(?:0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))" + _EXPONENT),
    (Kind.WHOLE, "0|-?[1-9][0-9]{0,14}"),
    (Kind.EMPTY, ""),
    (Kind.PLACE, GEOMETRY),
    (Kind.CODE, "0[0-9]+|[0-9]+E[0-9]+|[0-9]{16,}"),
    (Kind.WHOLE, f"{_SIGN}(?:[0-9]+|{_LEAD}(?:[{_SPACERS}][0-9]{{3}})+){_EXPONENT}"),
    (Kind.POINT_OR_THOUSANDS, rf"{_SIGN}{_LEAD}\.[0-9]{{3}}"),
    (Kind.COMMA_OR_THOUSANDS, f"{_SIGN}{_LEAD},[0-9]{{3}}"),
    (Kind.POINT, _number(".", ",")),
    (Kind.COMMA, _number(",", ".")),
    (Kind.MISSING, r"(?i:n/?a|nan|null|none|[-+]?inf(?:inity)?|[-–?]|#[a-z/0]+[!?]?)"),
    (Kind.AMOUNT, f"{_SIGN}{_CURRENCY}{_GAP}*{_DIGITS}|{_DIGITS}(?:{_GAP}*{UNIT}|{_GAP}+{_WORD})"),
    (Kind.LIST, LIST),
    (Kind.PLACE, PAIR),
    (Kind.FLAG, "(?i:true|false)"),
]


def _matches(cells: Any, pattern: str) -> NDArray[np.bool_]:
    found: NDArray[np.bool_] = pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)
    return found


def classify(cells: Any) -> NDArray[np.uint8]:
    """The kind of each of an Arrow array of trimmed cells."""
    kinds = np.full(len(cells), Kind.TEXT, np.uint8)
    unsorted = np.arange(len(cells))
    for kind, pattern in _PATTERNS:
        found = _matches(cells, f"^(?:{pattern})$")
        if found.any():
            kinds[unsorted[found]] = kind
            unsorted, cells = unsorted[~found], cells.filter(~found)
        if not len(cells):
            break
    return kinds


def split_amounts(cells: Any) -> tuple[Any, Any]:
    """The numbers and the units of cells that are amounts."""
    parts = pc.extract_regex(cells.cast(pa.string()), _AMOUNT)
    sign, before, digits, after = parts.flatten()
    return pc.binary_join_element_wise(sign, digits, ""), pc.binary_join_element_wise(before, after, "")


def unit_fault(units: Mapping[str, Cell]) -> tuple[int, str] | None:
    """The first row at which a column's unit cannot be dropped. `units` has the first cell of each; "" is none."""
    (unit, first), *others = sorted(units.items(), key=lambda each: each[1])
    if others:
        row, text = others[0][1]
        return row, (
            f"{show(text)} has another unit than {show(first.text)} in row {first.row}. "
            "Write it in digits, with one unit or none throughout the column."
        )
    if _PART_OF_NUMBER.fullmatch(unit):
        return first.row, f"{show(first.text)} is not a number with a unit. Write it in digits, like -1234.5."
    return None


def is_numeric(first: FirstCells) -> bool:
    """Whether a column holds numbers, some of which may be missing."""
    return (
        first.keys().isdisjoint((Kind.TEXT, Kind.LIST, Kind.PLACE, Kind.FLAG, Kind.CODE))
        and max(first, default=Kind.EMPTY) >= Kind.WHOLE
    )


def shown_mark(first: FirstCells) -> str | None:
    """The decimal mark that a column's own cells prove; of two, the one that comes first."""
    shown = [(first[kind], mark) for kind, mark in ((Kind.POINT, "."), (Kind.COMMA, ",")) if kind in first]
    return min(shown)[1] if shown else None


def first_fault(first: FirstCells, mark: str | None) -> tuple[int, str] | None:
    """The first row that is no number under this decimal mark (None if unknown), and what is wrong with it."""
    missing = "Fill in the number, or remove the row."
    reasons = {
        Kind.EMPTY: f"the cell is empty. {missing}",
        Kind.MISSING: "{} is not a number. " + missing,
        Kind.TEXT: "{} is not a number. Write it in digits, like -1234.5.",
        Kind.PLACE: "{} is a place, not a number.",
        Kind.FLAG: "{} is not a number, though other cells of the column are.",
        Kind.LIST: "{} is a list, but other cells of the column are not.",
    }
    if mark is not None:
        wrong, name = (Kind.COMMA, "point") if mark == "." else (Kind.POINT, "comma")
        reasons[wrong] = "{} is not a number with a decimal " + name + ". Use one decimal mark throughout the column."
    elif not reasons.keys() & first.keys():
        either = '{} may have a decimal mark or a thousands separator. Add "decimal": "." or "," to the reference.'
        reasons = dict.fromkeys((Kind.POINT_OR_THOUSANDS, Kind.COMMA_OR_THOUSANDS), either)
    faults = [(first[kind].row, why.format(show(first[kind].text))) for kind, why in reasons.items() if kind in first]
    return min(faults, default=None)


def to_numbers(cells: Any, mark: str) -> NDArray[np.float64]:
    """Convert cells in which `first_fault` found nothing. A null becomes NaN."""
    if mark == ".":
        with suppress(pa.ArrowInvalid):  # if some have separators or a typographic minus
            return _floats(cells)
    cells = pc.replace_substring_regex(cells, f"[{',' if mark == '.' else '.'}{_SPACERS}]", "")
    return _floats(pc.replace_substring(pc.replace_substring(cells, "−", "-"), ",", "."))


def _floats(cells: Any) -> NDArray[np.float64]:
    return np.asarray(cells.cast(pa.float64()).to_numpy(zero_copy_only=False))


def bare(cells: Any) -> Any:
    """Cells without their units, 1 and 0 for true and false, and null where the number is missing."""
    kinds = classify(cells)
    if (amounts := kinds == Kind.AMOUNT).any():
        cells = pc.replace_with_mask(cells, amounts, split_amounts(cells.filter(amounts))[0].cast(cells.type))
    if (flags := kinds == Kind.FLAG).any():
        cells = pc.if_else(flags, pc.starts_with(cells, "t", ignore_case=True).cast(pa.int8()).cast(cells.type), cells)
    return pc.if_else(kinds <= Kind.MISSING, None, cells)


def split_lists(cells: Any) -> Any:
    """Lists of numbers that are written as text, as Arrow lists of text."""
    inside = pc.utf8_trim(pc.replace_substring(cells, ",", " "), "[](){} \t\r\n")
    return pc.ascii_split_whitespace(pc.if_else(pc.equal(inside, ""), None, inside))


def to_strings(cells: Any) -> list[str]:
    """An Arrow array of text as a list in which repeats share one string."""
    encoded = cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
    distinct = np.array([*encoded.dictionary.to_pylist(), ""], object)
    strings: list[str] = distinct[encoded.indices.cast(pa.int64()).fill_null(-1).to_numpy()].tolist()
    return strings
