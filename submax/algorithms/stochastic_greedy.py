import math

import numpy as np

from submax.search.search import Search

MISS = 0.01  # what sampling takes off Greedy's ratio


def stochastic_greedy(search: Search) -> None:
    """Greedy on a fresh random sample at each step (Mirzasoleiman et al. 2015)."""
    selection, k = search.follow(search.start()), search.feasible.picks
    pool = search.feasible.free.copy()  # the unpicked items come first
    for step in range(k):
        left = len(pool) - len(selection.picked)
        size = min(left, math.ceil(len(pool) / k * math.log(1 / MISS)))
        search.run.spend(20_000 + 40 * size)
        places = search.rng.choice(left, size, replace=False, shuffle=False)
        places = places[np.argsort(pool[places])]
        gains = selection.state.gains(pool[places])
        if gains.max() > 0 or search.traits.monotone:
            place = places[gains.argmax()]
            selection.add(int(pool[place]))
            pool[place] = pool[left - 1]
        search.report((step + 1) / k, selection.value)
    search.finish(selection)
