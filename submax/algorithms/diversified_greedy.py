import numpy as np

from submax.search.queue import finish
from submax.search.search import Search
from submax.search.selection import Answer


def diversified_greedy(search: Search) -> Answer:
    """Pick by half the submodular gain plus the whole dispersion gain (Borodin, Lee and Ye 2012).

    Distances to included items count as submodular gain.
    """
    with search.selecting() as selection:
        state, candidates = selection.state, search.feasible.free
        to_included = state.spread()
        while len(candidates := selection.slack.fitting(candidates)):
            gains = state.gains(candidates)
            keys = (gains + np.broadcast_to(state.spread() - to_included, search.feasible.n)[candidates]) / 2
            best = int(keys.argmax())
            if gains[best] <= 0 and not search.traits.monotone:
                break
            state.prefetch(candidates, keys, selection.slack.picks)
            selection.add(int(candidates[best]))
            candidates = np.delete(candidates, best)
        return finish(search, selection)
