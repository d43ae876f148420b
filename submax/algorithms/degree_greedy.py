import heapq
import math

from submax.algorithms.greedy import grow
from submax.guarantees.table import HIGHEST_DEGREE
from submax.search.evaluator import State
from submax.search.search import Search
from submax.search.selection import Answer


def degree_greedy(search: Search) -> Answer:
    """⌊k / (d + 1)⌋ times, add an item with the companions that raise its gain most; then fill up with Greedy.

    Feldman and Izsak (2014). Where the supermodular degree d is unknown or too high, this is plain Greedy.
    """
    degree, feasible = search.traits.degree, search.feasible
    rounds = 0 if degree is None or degree > HIGHEST_DEGREE else feasible.picks // (degree + 1)
    outside = feasible.is_free.copy()
    # Lazy: an item's gain in its best company never rises, since whatever can raise it was on offer all along.
    queue: list[tuple[float, int, int, list[int]]] = [(-math.inf, item, -1, []) for item in feasible.free.tolist()]
    with search.selecting() as selection:
        for now in range(rounds):
            _, item, seen, company = heapq.heappop(queue)
            while not (outside[item] and seen == now):
                if outside[item]:
                    near = search.evaluator.complements(item)
                    gain, company = _best_company(selection.state, item, near[outside[near]].tolist())
                    heapq.heappush(queue, (-gain, item, now, company))
                _, item, seen, company = heapq.heappop(queue)
            for member in (*company, item):
                selection.add(member)
                outside[member] = False
        grow(search, selection)
    return Answer(selection.items)


def _best_company(state: State, item: int, companions: list[int]) -> tuple[float, list[int]]:
    """The subset of the companions beside which the item gains most, and that gain. The state ends as it began."""
    state.run.spend(5000)
    if state.evaluator.supermodular:  # more company never lowers a gain
        return _gain_beside(state, item, companions), companions
    subsets = (
        [other for bit, other in enumerate(companions) if mask >> bit & 1] for mask in range(1 << len(companions))
    )
    return max(((_gain_beside(state, item, subset), subset) for subset in subsets), key=lambda found: found[0])


def _gain_beside(state: State, item: int, company: list[int]) -> float:
    for other in company:
        state.add(other)
    gain = state.gain(item)
    for other in company:
        state.remove(other)
    return gain
