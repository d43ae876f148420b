"""Farthest-first under a budget. Left to itself it spends the budget early, and its last picks land anywhere."""

import numpy as np

from submax.families.bottleneck.farthest_first import traverse
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

SHARES = (1 / 2, 1 / 8)  # of the items, where the budget alone decides how many are picked


class AmongCheapItems(ImprovementMethod):
    """Farthest-first among the cheapest items only, for a few choices of how many those are."""

    @classmethod
    def supports(cls, search: Search) -> bool:
        return search.feasible.costs is not None

    def steps(self, unbudgeted: bool) -> Steps:
        feasible = self.search.feasible
        assert feasible.costs is not None
        items = feasible.free[np.argsort(feasible.costs[feasible.free], kind="stable")]
        costs, per_pick = feasible.costs[items], feasible.budget / feasible.picks
        # So many can each be afforded at every pick, and so many can on average.
        means = np.cumsum(costs) / np.arange(1, len(costs) + 1)
        counts = [int(np.count_nonzero(costs <= per_pick)), int(np.count_nonzero(means <= per_pick))]
        if counts[1] < 2 * feasible.picks and not feasible.fills:
            counts = [int(share * len(items)) for share in SHARES]
        for count in dict.fromkeys(counts):
            if 0 < count < len(items) and costs[0] < costs[-1]:
                traverse(self.search, np.sort(items[:count]))
            yield
