"""How a request refers to data that is not inline: `{"dataset": ID, …}` or `{"file": PATH, …}`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Protocol


class Shape(Enum):
    """What a field needs, and so what `Sources.load` returns for it."""

    MATRIX = "matrix"  # a 2-D numpy array or a scipy sparse matrix
    NUMBERS = "numbers"  # a 1-D numpy array
    NAMES = "names"  # a list of strings: labels or groups
    EDGES = "edges"  # `Columns` of u, v and perhaps w, or a numpy array with those columns
    SETS = "sets"  # `Columns` of item and element, or a scipy sparse matrix with a row per item


@dataclass(frozen=True)
class Columns:
    """Equally long columns. Each is a numpy array of numbers (as items, indices) or a list of strings (labels)."""

    columns: Sequence[Any]


class Sources(Protocol):
    """Finds the data behind references. Errors are `InvalidProblem`, with pointers relative to the reference."""

    def check(self, reference: Mapping[str, Any], shape: Shape) -> int | None:
        """Refuse an unknown dataset, column or array without loading the data. Return its rows, if known."""

    def load(self, reference: Mapping[str, Any], shape: Shape) -> object:
        """The data itself."""
