"""Greedy by gain per price, where an item's price is what the linear program's multipliers charge for its room."""

import numpy as np

from submax.constraints.feasible import largest
from submax.search.queue import finish, queue_of
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

CORE = 20  # candidates for each pick, those that best repay their price: more would seldom be picked, and cost time


class PricedGreedy(ImprovementMethod):
    """The rule for several knapsacks of Pirkul (1987), on any function."""

    @classmethod
    def supports(cls, search: Search) -> bool:
        return search.certificate is not None and search.certificate.prices is not None

    def steps(self, unbudgeted: bool) -> Steps:
        search = self.search
        assert search.certificate is not None
        modular, _, prices = search.certificate
        if prices is not None and (costliest := float(prices.max())) > 0:
            core = largest(search.feasible.free, modular.coefficients - prices, CORE * (search.feasible.picks + 500))
            with search.selecting() as selection:
                # A minimum can make a price negative, and such an item comes first in any case.
                queue = queue_of(search, selection, core, per=np.maximum(prices, 1e-3 * costliest))
                while (best := queue.best()) and (best.gain > 0 or search.traits.monotone):
                    queue.take(best.item)
                picked, state, _ = finish(search, selection)
            search.offer(picked, selection.value, state=state)
        yield
