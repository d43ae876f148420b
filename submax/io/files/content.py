"""What every reader gives: a description that is cheap to keep, and the content behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Protocol, Self

from numpy.typing import NDArray

from submax.errors import InvalidProblem, TooLarge
from submax.runtime.machine import free_memory

MOST_COLUMNS = 100_000
MOST_LISTED_COLUMNS = 4096  # of an array, which needs no names to be used whole


@dataclass(frozen=True)
class Options:
    """What a reference may say about how to read its file."""

    array: str | None = None
    sheet: str | None = None
    header: bool | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Column:
    name: str
    type: Literal["number", "text"]
    fault: str | None = None  # why it cannot be used as numbers
    stray: bool = False  # it has no name where others do, like the index that pandas writes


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

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        columns = [Column(**column) for column in data["columns"]]
        arrays = {name: cls.from_dict(array) for name, array in data["arrays"].items()}
        return cls(**{**data, "columns": columns, "arrays": arrays})


class Content(Protocol):
    """A parsed table or array. Columns are given by their position in the description."""

    description: Description
    nbytes: int
    whole: object  # of all kinds but a table: what a reference stands for when it picks no columns

    def numbers(self, columns: Sequence[int]) -> NDArray[Any]:
        """The columns side by side."""

    def names(self, column: int) -> list[str]:
        """The column as text."""

    def row_number(self, index: int) -> int:
        """Where the file has this row of data, counted from 1."""


def unreadable(detail: str) -> InvalidProblem:
    return InvalidProblem.at("", detail)


def cell_fault(row: int, column: str, detail: str) -> str:
    return f"Row {row}, column {column[:80]!r}: {detail}"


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
