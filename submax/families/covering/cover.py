"""An instance of set cover."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from submax.constraints.limits import Rows
from submax.runtime.jit import Indices, Vector


@dataclass(frozen=True, eq=False)
class Cover:
    """Cover every element at the least cost, within `limits`. Searches name an item by its position in `items`."""

    items: Indices  # in rising order
    sets: Any  # a CSR matrix of ones, with a row for each item and a column for each element
    costs: Vector
    limits: Rows

    @cached_property
    def by_element(self) -> Any:
        return self.sets.T.tocsr()

    @property
    def size(self) -> int:
        return int(self.sets.nnz + self.limits.matrix.nnz + sum(self.sets.shape))

    @property
    def is_hopeless(self) -> bool:
        """Whether some element is in no set."""
        return not np.diff(self.by_element.indptr).all()

    @property
    def demands(self) -> Rows:
        """A row for each element, which asks for a set that holds it."""
        count = self.sets.shape[1]
        return Rows(self.by_element, np.ones(count), np.full(count, np.inf))

    def among(self, positions: Indices) -> "Cover":
        limits = self.limits._replace(matrix=self.limits.matrix[:, positions])
        return Cover(self.items[positions], self.sets[positions], self.costs[positions], limits)

    def positions(self, items: Indices) -> Indices:
        """The positions of those of the items that are in this instance."""
        return np.flatnonzero(np.isin(self.items, items))
