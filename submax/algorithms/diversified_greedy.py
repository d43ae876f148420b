import numpy as np

from submax.search.search import Search


def diversified_greedy(search: Search) -> None:
    """Pick by half the submodular gain plus the whole dispersion gain (Borodin, Lee and Ye 2012).

    Distances to included items count as submodular gain.
    """
    selection, candidates = search.follow(search.start()), search.feasible.free
    state = selection.state
    to_included = state.spread()
    while len(candidates := selection.room.fitting(candidates)):
        search.run.spend(20_000 + 5 * search.feasible.n)
        gains = state.gains(candidates)
        doubled = gains + np.broadcast_to(state.spread() - to_included, search.feasible.n)[candidates]
        best = int(doubled.argmax())
        if gains[best] <= 0 and not search.traits.monotone:
            break
        state.prefetch(candidates, doubled / 2, selection.room.picks)
        selection.add(int(candidates[best]))
        candidates = np.delete(candidates, best)
        search.report(len(selection.picked) / search.feasible.picks, selection.value)
    search.finish(selection)
