from submax.search.queue import finish, queue_of
from submax.search.search import Search
from submax.search.selection import Answer


def random_greedy(search: Search) -> Answer:
    """k times, add one of the k best at random, where dummies of gain 0 compete too (Algorithm 4).

    Buchbinder, Feldman, Naor and Schwartz (2014).
    """
    k = search.feasible.picks
    with search.selecting() as selection:
        queue = queue_of(search, selection)
        for _ in range(k):
            drawn = queue.nth(int(search.rng.integers(k)))
            if drawn and drawn.gain > 0:  # else a dummy was drawn
                queue.take(drawn.item)
        return finish(search, selection)
