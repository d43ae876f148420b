from submax.guarantees.table import earned_by_greedy_prefix
from submax.search.queue import finish, queue_of
from submax.search.search import Search, Steps
from submax.search.selection import Answer, Selection
from submax.search.strategy import ImprovementMethod


def greedy(search: Search) -> Answer:
    """Add the item of largest gain while any fits (Algorithm 1). Unless f is monotone, stop when none gains."""
    with search.selecting(earns=lambda s: earned_by_greedy_prefix(len(s.picked), search.traits, search.feasible)) as s:
        return grow(search, s)


def grow(search: Search, selection: Selection, by_density: bool = False) -> Answer:
    """Greedy from any selection, by gain or by gain per cost."""
    queue = queue_of(search, selection, per=search.feasible.costs if by_density else None, ahead=not by_density)
    while (best := queue.best()) and (best.gain > 0 or search.traits.monotone):
        queue.take(best.item)
    return finish(search, selection)


class PlainGreedy(ImprovementMethod):
    """Greedy's set is often better than that of an algorithm which promises more, so `auto` tries it too."""

    def steps(self, unbudgeted: bool) -> Steps:
        with self.search.selecting() as selection:
            picked, state, _ = grow(self.search, selection)
        self.search.offer(picked, selection.value, ranked=True, state=state)
        yield
