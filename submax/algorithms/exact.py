from submax.algorithms.farthest_first import farthest_first
from submax.algorithms.greedy import grow
from submax.algorithms.wolsey_greedy import wolsey_greedy
from submax.guarantees.table import unearned
from submax.improve.schedule import Schedule
from submax.search.search import Search
from submax.search.selection import Answer

FIRST_SETS = {algorithm.__name__: algorithm for algorithm in (farthest_first, wolsey_greedy)}


def exact(search: Search) -> Answer:
    """Search until the best set is proved, from a polished Greedy set and the tightest bound that comes cheaply."""
    search.adopt(FIRST_SETS.get(search.traits.fallback, _greedy)(search))
    search.sharpen()
    schedule = Schedule(search)
    schedule.polish()
    schedule.prove()
    if search.objective.follows_gains or search.meets():
        return search.answer
    return Answer(search.picked, guarantee=unearned("The integer program ended without a proof.", search.traits))


def _greedy(search: Search) -> Answer:
    with search.selecting() as selection:
        return grow(search, selection)
