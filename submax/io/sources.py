"""How a request refers to data that is not inline: `{"dataset": ID, …}` or `{"file": PATH, …}`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Protocol

from submax.io.labelled import Labelled


class Shape(Enum):
    """What a field needs, and so what a table gives it."""

    MATRIX = "matrix"  # a 2-D numpy array or a scipy sparse matrix
    POINTS = "points"  # a matrix of coordinates
    PLACES = "places"  # points as latitude and longitude
    DISTANCES = "distances"  # a matrix, in which a gap means no route
    NUMBERS = "numbers"  # a 1-D numpy array
    NAMES = "names"  # a list of strings: labels or groups
    EDGES = "edges"  # `Columns` of u, v and perhaps w, or an adjacency matrix
    SETS = "sets"  # `Columns` of item and element, or a list or sparse row of elements for each item

    @property
    def is_matrix(self) -> bool:
        return self in (Shape.MATRIX, Shape.POINTS, Shape.PLACES, Shape.DISTANCES)


@dataclass(frozen=True)
class Columns:
    """Equally long columns. Each is a numpy array of numbers (as items, indices) or a list of strings (labels)."""

    columns: Sequence[Any]
    titles: Sequence[str] = ()


class Sources(Protocol):
    """Finds the data behind references. Errors are `InvalidProblem`, with pointers relative to the reference."""

    def check(self, reference: Mapping[str, Any], shape: Shape) -> int | None:
        """Refuse an unknown dataset, column or array without loading the data. Return its rows, if known."""

    def load(self, reference: Mapping[str, Any], shape: Shape) -> Labelled:
        """The data itself."""
