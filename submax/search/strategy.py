"""How a family says that its problems are solved. See `SetFunction.strategy`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from submax.runtime.jit import Indices
from submax.search.selection import Answer

if TYPE_CHECKING:
    from submax.search.search import Search, Steps


class ImprovementMethod:
    """A way to find better sets or lower bounds. One instance serves a solve, so it can remember what it has tried."""

    most_items = math.inf  # on more items, `improve` does not try it as a proof

    def __init__(self, search: "Search") -> None:
        self.search = search

    @classmethod
    def supports(cls, search: "Search") -> bool:
        """Whether it can work under these constraints and from this incumbent."""
        return True

    def steps(self, unbudgeted: bool) -> "Steps":
        """Offer sets and bounds to the search. Under `auto`'s budget, give up once that stops paying."""
        raise NotImplementedError


Methods = Sequence[type[ImprovementMethod]]


@dataclass(frozen=True)
class Strategy:
    """A family's own algorithms, searches, bounds and proofs. The default has none, and works from the gains alone."""

    # `auto` runs this where no row of the guarantee table holds, in place of local search. `exact` starts from it.
    first_set: Callable[["Search"], Answer] | None = None
    # `auto` runs this before the table's algorithm, and skips that one if the bound proves its ratio.
    shortcut: Callable[["Search"], Answer] | None = None
    # Finds a local optimum from a set more quickly than `local_search`'s own moves, or returns None if it cannot.
    climb: Callable[["Search", Indices], Indices | None] | None = None
    # Puts the incumbent in the order of a ranking, in place of Greedy.
    rank: Callable[["Search"], None] | None = None

    # Within each list, the methods that support the problem run one after another.
    starts: Methods = ()  # quick sets that `auto` always tries beside its algorithm's, however large the problem
    exact_methods: Methods = ()  # which find the best set and prove it at once, so they go before all others
    searches: Methods = ()
    bounds: Methods = ()
    proofs: Methods = ()
    # Whether the methods that need only gains follow those: tabu search, relaxations, HiGHS, and branch and bound.
    uses_gains: bool = True

    least_work: float = 0.0  # that `auto` may spend on improving, where the first set usually leaves much to gain
    most_bound_work: float = math.inf  # for one spell of `auto`'s bounding, where later steps gain too little
    only_bound: type[ImprovementMethod] | None = None  # if given, all that `auto` runs after the algorithm
    bounds_when_stopped: bool = True  # whether a first bound is quick enough for a solve that is out of time
    holds_in_sums: bool = False  # its methods look only at the evaluator, so a sum of such terms can use them too
    takes_linear_terms: bool = False  # its methods also work on a sum that scales the function and adds linear terms
