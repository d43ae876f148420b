"""The solver's side of an oracle."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.reach import Reach
from submax.errors import InvalidProblem
from submax.guarantees.classes import MONOTONE_SUBMODULAR, Traits
from submax.io.fields.names import Labels
from submax.runtime.jit import Flags, Indices, Vector
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.objective import SearchObjective
from submax.search.strategy import Strategy

# These leave room for the sums, products and squares that bounds take.
SMALLEST_VALUE, LARGEST_VALUE = 1e-150, 1e290


class Unreached(NamedTuple):
    """Clients or elements that count, and that none of some items serves or covers."""

    clients: Indices
    names: Sequence[str] | None = None  # of all elements, where the sets themselves name them
    term: tuple[int, ...] = ()  # in a sum or a maximum, the position of their term at each level

    @classmethod
    def among(cls, is_reached: Flags, weights: Vector, names: Sequence[str] | None = None) -> "Unreached | None":
        clients = np.flatnonzero(~is_reached & (weights > 0))
        return cls(clients, names) if len(clients) else None


class SetFunction:
    """Checked data, and all that the solver may ask of it. Only `evaluate` and `evaluator` have no default.

    The search maximises a score. That is the value, unless a function would lose digits so and says otherwise in its
    `Evaluation`. The evaluator, `highest` and `is_integral` all speak of the score.
    """

    n: int
    is_modular = False  # its value is exactly the sum of its gains
    highest: float = math.inf  # no set scores more; known without any search
    depth: float = 0.0  # no set scores less than minus this or minus `highest`, whichever is lower
    is_distance = False  # its objective is a distance to keep short
    # A set's value is that of the best assignment found for it, so even a problem with only one set needs a search.
    searches_assignments = False
    algorithms: tuple[str, ...] = ()  # the only ones that can run on it beside `auto`, if not all can
    out_of_reach: Unreached | None = None  # under `reach`, the clients that no allowed item serves

    def prepared(self, feasible: FeasibleSet, run: Run) -> "SetFunction":
        """The function for one solve, after any passes over the data. If the solve is stopped, it skips them."""
        return self

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        """Value the items exactly, from the caller's numbers. Every figure in a result comes from here."""
        raise NotImplementedError

    def value_without_gains(self, items: Indices) -> Evaluation | None:
        """An evaluation whose gains mean nothing, where the value is known at once and `evaluate` would take long."""
        return None

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        """Quick gains and bounds for the search. It may be less exact, and says by how much."""
        raise NotImplementedError

    def traits(self, run: Run) -> Traits:
        """The function's class, as far as that can be established."""
        return MONOTONE_SUBMODULAR

    def objective(self, feasible: FeasibleSet) -> SearchObjective:
        return SearchObjective(len(feasible.included))

    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        """How a prepared function is solved, under these constraints and with this algorithm, which may be "auto"."""
        return Strategy()

    def sizes(self, k: int | None) -> tuple[int, int] | None:
        """The fewest and most items of a set, if the function limits them. `k` is the most that constraints allow."""
        return None

    def is_integral(self) -> bool:
        """Whether every score is an integer, so that a bound may be rounded down."""
        return False

    def names(self) -> Sequence[str]:
        """The labels that the data defines, if it names its items."""
        return ()

    def bind(self, labels: Labels | None) -> "SetFunction":
        """The function with every name in its data turned into an index."""
        return self

    def naming_clients(self, labels: Callable[[], Sequence[str] | None]) -> "SetFunction":
        """The function with a way to look up what its clients are called, if its errors name any."""
        return self

    def recall(self, selected: list[int], details: Mapping[str, Any], run: Run) -> None:
        """Take note of what an earlier solve found for a set, if valuing that set again might not find it."""

    def as_term(self) -> "SetFunction":
        """The function as a sum or a maximum needs it, scored by its plain value."""
        return self

    def reaching(self, reach: Reach) -> "SetFunction | None":
        """The function that `reach` solves, if the family has its own. None leaves it to the general one."""
        return None

    def as_sets(self, run: Run) -> tuple[SparseRows, Vector] | None:
        """Each item's elements as a row of ones, and the elements' weights, if gains are the weight newly covered."""
        return None

    def unreached(self, items: Indices, details: Mapping[str, Any], run: Run) -> Unreached | None:
        """The clients that these items leave out, if there are any. `details` are those of the items' evaluation."""
        return None

    def sharpened(self, known: Evaluation, run: Run) -> "SetFunction":
        """A function that keeps more digits, and scores every set that is no worse than `known` as this one does."""
        return self


def checked_magnitude(*factors: float) -> float:
    """Refuse a function whose values, which are up to this product, might overflow or would all underflow.

    Returns the product, raised a little for its own rounding.
    """
    magnitude = math.prod(map(float, factors))
    if not magnitude < LARGEST_VALUE:
        raise InvalidProblem.at("/oracle", "The values could overflow a float64. Scale the numbers down.")
    if magnitude < SMALLEST_VALUE and all(factors):
        detail = f"All values are below {SMALLEST_VALUE:g}, where their products underflow. Scale the numbers up."
        raise InvalidProblem.at("/oracle", detail)
    return magnitude * (1 + 1e-8)


def total(numbers: Any) -> float:
    """A sum that may overflow quietly, for `checked_magnitude` to refuse."""
    with np.errstate(over="ignore"):
        return float(np.sum(numbers, dtype=np.float64))
