"""A quick set for a supermodular function, on which each of Greedy's picks takes a pass over all items."""

import numpy as np

from submax.search.filling import fitting_in_order
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

MANY_PICKS = 1000  # with fewer, Greedy is quick enough


class MostPromising(ImprovementMethod):
    """The items that the first bound values most: the heaviest of a power sum, or the outermost points."""

    @classmethod
    def supports(cls, search: Search) -> bool:
        if search.feasible.picks < MANY_PICKS:
            return False
        return search.evaluator.supermodular and search.evaluator.neighbours(0) is None

    def steps(self, unbudgeted: bool) -> Steps:
        search, feasible = self.search, self.search.feasible
        modular = next(search.state_of().modular_bounds(feasible))
        search.certify(modular)
        worth = modular.coefficients[feasible.free]
        if feasible.costs is not None:
            with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
                worth = worth / feasible.costs[feasible.free]
        search.offer(fitting_in_order(feasible, feasible.free[np.argsort(-worth, kind="stable")], search.run))
        yield
