from submax.algorithms.greedy import grow
from submax.errors import TooLarge
from submax.guarantees.table import unearned
from submax.improve.schedule import Schedule
from submax.io.notices import notice
from submax.search.search import Search
from submax.search.selection import Answer


def exact(search: Search) -> Answer:
    """Search until the best set is proved, from a polished Greedy set and the tightest bound that comes cheaply."""
    search.adopt((search.strategy.first_set or _greedy)(search))
    search.sharpen()
    schedule = Schedule(search)
    schedule.polish()
    try:
        schedule.prove()
    except TooLarge as error:
        notice("proof_out_of_memory", f"The search for a proof was stopped, and the best set so far is kept. {error}")
        if not search.meets():
            return Answer(search.picked, guarantee=unearned("The search for a proof ran out of memory.", search.traits))
    if search.objective.follows_gains or search.meets():
        return search.answer
    return Answer(search.picked, guarantee=unearned("The integer program ended without a proof.", search.traits))


def _greedy(search: Search) -> Answer:
    with search.selecting() as selection:
        return grow(search, selection)
