from submax.search.prefix_bounds import PrefixBounds
from submax.search.queue import rank
from submax.search.search import Search


def random_greedy(search: Search) -> None:
    """k times, add one of the k best at random, where dummies of gain 0 compete too (Algorithm 4).

    Buchbinder, Feldman, Naor and Schwartz (2014).
    """
    selection, k = search.follow(search.start()), search.feasible.picks
    ranking = rank(selection, search.feasible.free)
    bounds = PrefixBounds(search, ranking)
    for step in range(k):
        pick = ranking.nth(int(search.rng.integers(k)))
        bounds.note()
        if pick and pick.gain > 0:
            ranking.take(pick.item)
        search.report((step + 1) / k, selection.value)
    search.finish(selection)
