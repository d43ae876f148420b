"""What every reader gives: a description that is cheap to keep, and the content behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Protocol, Self

from numpy.typing import NDArray

from submax.errors import InvalidProblem, TooLarge
from submax.runtime.machine import free_memory

MOST_COLUMNS = 100_000
MOST_LISTED_COLUMNS = 4096  # of an array, which needs no names to be used whole
FRAME_INDEX = b"submax.index"  # in Parquet that the client writes: which column is the index, if any
READER_VERSION = 3  # raise it when a file that could be stored is described otherwise than before

PlaceKind = Literal["", "geometry", "pair"]


@dataclass(frozen=True)
class ReadingOptions:
    """What a reference may say about how to read its file."""

    array: str | None = None
    sheet: str | None = None
    header: bool | None = None
    decimal: str | None = None
    separator: str | None = None


@dataclass(frozen=True)
class Column:
    name: str
    type: Literal["number", "text"]
    fault: str | None = None  # why it cannot be used as numbers
    stray: bool = False  # it has no name where others do, like the index that pandas writes
    index: bool = False  # the file says that it is a data frame's index
    faulty: bool = False  # its type is text, but it is mostly numbers
    gaps: bool = False  # its only fault is that some numbers are missing
    whole: bool = False  # it holds whole numbers only
    flags: bool = False  # it holds true and false, which count as 1 and 0
    lists: bool = False  # each cell is a list
    unit: str = ""  # what all its numbers are written with, such as $ or km
    place: PlaceKind = ""  # each cell is a geometry, or two coordinates written as text
    encoding: str = ""  # of a geometry, where the file states it: "wkb", or a type of GeoArrow's such as "polygon"
    crs: str = ""  # the coordinate system that the file states for it
    primary: bool = False  # the file says that it places the rows


@dataclass(frozen=True)
class Description:
    """Enough to check a reference without the file. The service stores it, so new fields need defaults."""

    format: str
    rows: int | None
    columns: list[Column]
    kind: Literal["table", "array", "sparse", "inline", "archive"] = "table"
    shape: list[int] | None = None
    headerless: bool = False
    doubtful_header: int | None = None  # the row taken for the header, if it may as well be data
    sheets: list[str] = field(default_factory=list)
    arrays: dict[str, "Description"] = field(default_factory=dict)
    notes: list[list[str]] = field(default_factory=list)  # the code and detail of a warning for each guess
    separator: str | None = None  # "none" or " " in a file that can be read either way
    alternative: "Description | None" = None  # its first rows, read the other way
    by_name: bool = False  # it is a JSON object of lists, which may as well be sets by item
    frame: bool = False  # it is a data frame, or the client saved it from one
    version: int = READER_VERSION

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        columns = [Column(**column) for column in data["columns"]]
        arrays = {name: cls.from_dict(array) for name, array in data["arrays"].items()}
        alternative = data.get("alternative") and cls.from_dict(data["alternative"])
        return cls(**{"version": 1, **data, "columns": columns, "arrays": arrays, "alternative": alternative})


class Content(Protocol):
    """A parsed table or array. Columns are given by their position in the description."""

    description: Description
    nbytes: int
    whole: object  # of all kinds but a table: what a reference stands for when it picks no columns

    def numbers(self, columns: Sequence[int], gaps: bool = False) -> NDArray[Any]:
        """The columns side by side; one of lists gives several. With `gaps`, a missing number is NaN."""

    def lists(self, column: int) -> list[Any]:
        """The cells of a column of lists, or of places."""

    def names(self, column: int) -> list[str]:
        """The column as text."""

    def row_number(self, index: int) -> int:
        """Where the file has this row of data, counted from 1."""


def unreadable(detail: str) -> InvalidProblem:
    return InvalidProblem.at("", detail)


def cell_fault(row: int, column: str, detail: str) -> str:
    return f"Row {row}, column {column[:80]!r}: {detail}"


def uneven_list(row: int, column: str, length: int, first: int) -> InvalidProblem:
    expected = f", where the first has {first}" if length != first else ""
    return unreadable(cell_fault(row, column, f"the list has {length} numbers{expected}."))


def numbered(position: int) -> str:
    """The name of a column that the file does not name."""
    return f"column {position + 1}"


def require_within(limit: int, unpacked: int) -> None:
    if unpacked > limit:
        raise TooLarge(f"The file unpacks to more than the limit of {limit:,} bytes. Keep only the data that you need.")


def require_memory(needed: int, what: str) -> None:
    """Refuse, rather than be killed, where a format can only be parsed whole."""
    if needed > free_memory() // 2:
        raise TooLarge(f"Reading {what} would take about {needed >> 20:,} MiB of memory. Save it as CSV or Parquet.")
