from submax.search.prefix_bounds import PrefixBounds
from submax.search.queue import rank
from submax.search.search import Search
from submax.search.selection import Selection

SPRINTS_FROM = 32  # picks
SPRINTS = 4  # at least, since the sets between them and before the last pick are the ones that give bounds


def greedy(search: Search) -> None:
    """Add the item of largest gain while any fits (Algorithm 1). Unless f is monotone, stop when none gains."""
    search.finish(grow(search, search.follow(search.start()), bounding=True))


def grow(search: Search, selection: Selection, bounding: bool = False, by_density: bool = False) -> Selection:
    """Greedy from any selection. `bounding` is for one that holds the included items only."""
    ranking = rank(selection, search.feasible.free if bounding else selection.candidates(), by_density)
    ranking.foresees = not by_density
    bounds = PrefixBounds(search, ranking) if bounding else None
    while pick := ranking.best():
        if bounds:
            bounds.note(last=selection.room.picks == 1)
        if pick.gain <= 0 and not search.traits.monotone:
            break
        ranking.take(pick.item)
        if search.feasible.picks >= SPRINTS_FROM:
            ranking.pick_batch(min(search.feasible.picks // SPRINTS, selection.room.picks - 1))
        search.report(len(selection.picked) / search.feasible.picks, selection.value)
    return selection
