from submax.search.search import Search
from submax.search.selection import Answer


def take_all(search: Search) -> Answer:
    """Every allowed item, which is optimal for a monotone function."""
    free = search.feasible.free
    # Valuing a set can take long, so a solve that is stopped has a smaller one to show.
    for size in (len(free) // 1024, len(free) // 32, len(free)):
        if size >= 64 or size == len(free):
            search.adopt(Answer(free[:size]), search.evaluate(free[:size], search.run))
    return search.answer
