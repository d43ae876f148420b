"""HiGHS closes the gap, on the items that the bound's reduced costs have not ruled out."""

import math
from contextlib import closing
from dataclasses import replace

import numpy as np
import scipy

from submax.bounds.highs import solve_integer_program
from submax.bounds.linear_model import LinearModel
from submax.constraints.feasible import FeasibleSet
from submax.constraints.limits import Rows
from submax.runtime.jit import Indices
from submax.search.objective import OPTIMAL_GAP
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

FEWEST_ITEMS = 13  # on fewer, plain branching is done before HiGHS has started
# The objective is scaled so that the gap which still counts as optimal is about 1.
GAP, TOLERANCE = 0.2, 1e-7  # at which HiGHS stops, and by which it may be off for each variable
LARGEST_COST = 1e11  # beside larger ones, its arithmetic could not tell such gaps apart


class IntegerProgram(ImprovementMethod):
    @classmethod
    def supports(cls, search: Search) -> bool:
        return len(search.feasible.free) >= FEWEST_ITEMS and search.evaluator.has_linear_model

    def model(self, items: Indices, known: list[Indices]) -> LinearModel | None:
        """A model of the score of the included items and some of these, which is exact on the `known` sets."""
        return self.search.state_of().linear_model(items, [self.search.state_of(picked) for picked in known])

    def steps(self, unbudgeted: bool) -> Steps:
        """A model may overrate sets, and rows may admit too many. So it is solved again, exact on each set so found."""
        search, known = self.search, [self.search.picked]
        feasible = self._left_open()
        items, limits = feasible.free, feasible.rows
        while not search.meets() and (model := self.model(items, known)):
            scale = _scale(search, model)
            if not scale:
                return
            own = scipy.sparse.csr_array((len(limits.upper), len(model.costs) - len(items)))
            rows = Rows.stacked([model.rows, limits._replace(matrix=scipy.sparse.hstack([limits.matrix, own]))])
            start, last = np.flatnonzero(np.isin(items, search.picked)), None
            program = solve_integer_program(scale * model.costs, rows, len(items), search.run, start, GAP)
            with closing(program):
                for kind, content in program:
                    if kind == "set":
                        search.offer(items[last := content])
                    elif kind == "bound":
                        self._note(model.constant + (content + GAP + TOLERANCE * len(model.costs)) / scale)
                    yield
            if (
                kind != "optimal"
                or last is None
                or any(np.array_equal(items[last], np.sort(seen)) for seen in known[1:])
            ):
                return
            if feasible.admits(items[last]):
                known.append(items[last])
            else:
                limits = limits.forbidding(feasible.overrunning(last))

    def _note(self, bound: float) -> None:
        """Record HiGHS's bound. The sets that were left out of the program are no better than the incumbent."""
        search = self.search
        search.close(max(search.rounded(bound + search.margin + 1e-13 * abs(bound)), search.highest_seen))

    def _left_open(self) -> FeasibleSet:
        """The feasible set without the items that cannot be in a better set (reduced-cost fixing)."""
        search, feasible = self.search, self.search.feasible
        found = search.certificate and search.linear_program.maximum(
            search.certificate.modular, search.evaluator.rounding
        )
        if not found or (prices := found[1].prices) is None:
            return feasible
        with_item = found[0] + search.margin + np.minimum(found[1].modular.coefficients - prices, 0) * (1 - 1e-9)
        kept = with_item > search.score
        kept[search.picked] = kept[feasible.reserve] = True
        return (
            replace(feasible, free=feasible.free[kept[feasible.free]])
            if kept[feasible.free].sum() >= max(1, feasible.picks)
            else feasible
        )


def _scale(search: Search, model: LinearModel) -> float:
    """A scale for the costs, or 0 if none will do. It is a power of two, so HiGHS still sees integral costs as such."""
    largest = float(np.abs(model.costs).max(initial=0))
    tolerance = search.tolerance
    if largest > LARGEST_COST * tolerance:  # too fine to prove, as when the picks add nothing, but worth a search
        tolerance = OPTIMAL_GAP * largest
    return math.ldexp(2, -math.frexp(tolerance)[1]) if 1e-290 < tolerance < math.inf else 0.0
