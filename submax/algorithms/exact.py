from submax.algorithms.greedy import greedy
from submax.improve import branch_and_bound as branching
from submax.improve import effort
from submax.search.search import Search


def exact(search: Search) -> None:
    """Branch and bound, from a polished Greedy set and the tightest bound that comes cheaply."""
    greedy(search)
    effort.polish(search)
    search.run.enter("branching")
    for _ in branching.proof_steps(search):
        pass
