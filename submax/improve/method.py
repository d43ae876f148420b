"""What every way of improving a set or its bound provides."""

import math

from submax.families.location.strategy import is_too_large_for_greedy
from submax.search.search import Search, Steps


class ImprovementMethod:
    """One instance serves a whole solve, so it can remember what it has tried."""

    most_items = math.inf  # on more, `improve` has better uses for its time

    def __init__(self, search: Search) -> None:
        self.search = search

    @classmethod
    def supports(cls, search: Search) -> bool:
        return search.objective.follows_gains and (search.has_evaluator or not is_too_large_for_greedy(search))

    def steps(self, unbudgeted: bool) -> Steps:
        """Offer better sets and lower bounds to the search. Unless `unbudgeted`, give up once that stops paying."""
        raise NotImplementedError
