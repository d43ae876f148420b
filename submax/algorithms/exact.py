from submax.algorithms.greedy import grow
from submax.improve.schedule import Schedule
from submax.search.search import Search
from submax.search.selection import Answer


def exact(search: Search) -> Answer:
    """Search until the best set is proved, from a polished Greedy set and the tightest bound that comes cheaply."""
    with search.selecting() as selection:
        search.adopt(grow(search, selection))
    search.sharpen()
    schedule = Schedule(search)
    schedule.polish()
    schedule.prove()
    return search.answer
