import math

import numpy as np

from submax.search.queue import finish
from submax.search.search import Search
from submax.search.selection import Answer

MISS = 0.01  # what sampling takes off Greedy's ratio; less needs larger samples


def stochastic_greedy(search: Search) -> Answer:
    """Greedy on a fresh random sample at each step (Mirzasoleiman et al. 2015)."""
    pool, k = search.feasible.free.copy(), search.feasible.picks  # the unpicked items come first
    size = math.ceil(len(pool) / k * math.log(1 / MISS))
    with search.selecting() as selection:
        for _ in range(k):
            left = len(pool) - len(selection.picked)
            places = search.rng.choice(left, min(left, size), replace=False, shuffle=False)
            places = places[np.argsort(pool[places])]
            gains = selection.state.gains(pool[places])
            if gains.max() > 0 or search.traits.monotone:
                place = places[gains.argmax()]
                selection.add(int(pool[place]))
                pool[place] = pool[left - 1]
        return finish(search, selection)
