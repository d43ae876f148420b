"""The bound that a lazy Greedy run gives almost for free, on a monotone submodular function."""

from submax.bounds.relaxation import Modular
from submax.search.queue import LazyRanking, Ranking
from submax.search.search import Search

WORK_BETWEEN = 10  # times what the last bound cost, so that bounding stays a small part of the run
EVERY_PREFIX_UP_TO = 100  # items


class PrefixBounds:
    """No set beats the present one plus the best feasible gains on it, and stale gains are only higher."""

    def __init__(self, search: Search, ranking: Ranking) -> None:
        """The ranking must have begun with every free item."""
        valid = search.traits.function_class == "monotone_submodular" and search.evaluator.submodular
        self._search, self._ranking = search, ranking if valid and isinstance(ranking, LazyRanking) else None
        self._due = 0.0

    def note(self, last: bool = False) -> None:
        search, ranking, began = self._search, self._ranking, self._search.run.work
        if ranking is not None and (last or began >= self._due or search.feasible.n <= EVERY_PREFIX_UP_TO):
            search.tighten_by(Modular(ranking.selection.value, ranking.known))
            if not ranking.selection.picked:
                search.ceilings_spent = not ranking.selection.state.has_finer_bounds
            self._due = search.run.work + WORK_BETWEEN * (search.run.work - began)
