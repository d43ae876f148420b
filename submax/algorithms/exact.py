from submax.algorithms.greedy import greedy
from submax.improve import branching, effort
from submax.search.record import Search


def exact(search: Search) -> None:
    """Branch and bound, from a polished Greedy set and the tightest bound that comes cheaply."""
    greedy(search)
    effort.polish(search)
    search.run.enter("branching")
    for _ in branching.proof_steps(search):
        pass
