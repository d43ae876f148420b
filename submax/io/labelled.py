"""Values together with what their rows and columns are called, so that data from two tables can be lined up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, Self


class Trust(IntEnum):
    """How sure it is that some labels name the rows. The surest comes first."""

    STATED = 0  # `key`, a dict's keys, or the ends of trips: the rows have no order but by these
    OWN = 1  # a data frame's index, a header, or the names beside a matrix
    LIKELY = 2  # some other column of names or ids
    WEAK = 3  # whole numbers that may be no more than row numbers or ranks


class Key:
    """A label for each row. Most keys are never compared, so the labels may be given as a function that reads them."""

    def __init__(self, title: str, trust: Trust, labels: Sequence[str] | Callable[[], Sequence[str]]) -> None:
        self.title, self.trust, self._labels = title, trust, labels

    @cached_property
    def labels(self) -> list[str]:
        return list(self._labels() if callable(self._labels) else self._labels)

    @cached_property
    def rows(self) -> dict[str, int]:
        """By label. Of rows that share one, the last."""
        return dict(zip(self.labels, range(len(self.labels)), strict=True))

    @cached_property
    def counts(self) -> bool:
        """Whether the labels are just 0, 1, 2 or 1, 2, 3 and so on."""
        first = self.labels[0]
        return first in ("0", "1") and all(label == str(row) for row, label in enumerate(self.labels, int(first)))

    @property
    def is_varied(self) -> bool:
        """Whether most labels differ. Two tables that have the same state in every row need not be in one order."""
        return 2 * len(self.rows) > len(self.labels)


@dataclass(frozen=True, eq=False)
class Axis:
    """The rows of a field, or its columns."""

    length: int
    keys: Sequence[Key]
    origin: Any = None  # the table or the pandas index that gave them their order
    row_number: Callable[[int], int] | None = None  # where a file has each row
    others: Sequence[Key] = ()  # the table's remaining columns, which count only if they hold another table's labels
    renames: bool = False  # the rows hold new labels for the items, which need not be like the old ones

    @classmethod
    def of(cls, labels: Sequence[str], trust: Trust, title: str = "") -> Self:
        return cls(len(labels), [Key(title, trust, labels)])

    @property
    def trust(self) -> Trust:
        return min((key.trust for key in self.keys), default=Trust.WEAK)

    @property
    def labels(self) -> list[str] | None:
        """What the rows are called, where that is no guess."""
        return min(self.keys, key=lambda key: key.trust).labels or None if self.trust <= Trust.OWN else None

    @property
    def naming_key(self) -> Key | None:
        """The likeliest labels that tell all the rows apart. Row numbers come last."""
        keys = [key for key in self.keys if key.trust < Trust.WEAK and 0 < len(key.rows) == self.length]
        return min(keys, key=lambda key: (key.counts and key.trust > Trust.STATED, key.trust), default=None)

    def is_same(self, other: "Axis") -> bool:
        """Whether the two are known to be in one order, without reading a label."""
        if self is other or self.origin is None or type(self.origin) is not type(other.origin):
            return self is other
        return self.origin is other.origin or (hasattr(self.origin, "equals") and self.origin.equals(other.origin))


@dataclass(frozen=True, eq=False)
class Labelled:
    values: Any
    rows: Axis | None = None
    columns: Axis | None = None
