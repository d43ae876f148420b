import numpy as np

from submax.algorithms.enumeration import complete_by_density, feasible_starts
from submax.search.queue import queue_of
from submax.search.search import Search
from submax.search.selection import Answer


def sviridenko(search: Search) -> Answer:
    """The best set of up to two items, or the best triple completed by gain per cost (Algorithm 2). O(n⁵)."""
    for size in (0, 1):
        for start in feasible_starts(search, size):
            if best := queue_of(search, start).best():
                search.offer(np.append(start.items, best.item), start.value + best.gain, ranked=True)
    for triple in feasible_starts(search, 3):
        complete_by_density(search, triple)
    return search.answer
