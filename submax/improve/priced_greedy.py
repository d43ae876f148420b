"""Greedy by gain per price, where the linear program has said what each limit is worth."""

import numpy as np

from submax.improve.method import Method
from submax.search.queue import finish, queue_of
from submax.search.search import Search, Steps


class PricedGreedy(Method):
    """The rule for several knapsacks of Pirkul (1987), on any function."""

    @classmethod
    def supports(cls, search: Search) -> bool:
        return super().supports(search) and search.certificate is not None and search.certificate.prices is not None

    def steps(self, patient: bool) -> Steps:
        search = self.search
        prices = search.certificate.prices if search.certificate else None
        if prices is not None and (dearest := float(prices.max())) > 0:
            with search.selecting() as selection:
                # A minimum can make a price negative, and such an item comes first in any case.
                queue = queue_of(search, selection, selection.candidates(), per=np.maximum(prices, 1e-3 * dearest))
                while (best := queue.best()) and (best.gain > 0 or search.traits.monotone):
                    queue.take(best.item)
                picked, state, _ = finish(search, selection)
            search.offer(picked, selection.value, state=state)
        yield
