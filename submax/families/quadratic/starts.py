"""Quick sets for quadratic functions on sparse graphs, where Greedy's first picks are blind."""

import numpy as np

from submax.bounds.relaxation import Modular
from submax.families.quadratic.annealing import Spins
from submax.families.quadratic.evaluator import Quadratic
from submax.families.quadratic.pairs import SparsePairs
from submax.runtime import tournament
from submax.runtime.jit import Ids, Indices, IndicesOut, Vector, VectorOut, kernel
from submax.runtime.tournament import leader, set_key
from submax.search.filling import fitting_in_order
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

ITEM_WORK, ENTRY_WORK = 100, 15  # of one pass over the graph
PEELING_WORK, MOST_PASSES = 1e8, 16  # for the passes after the first; more find denser sets and lower bounds
OFFERED_EVERY = 4  # passes, since valuing a set takes as long as a pass


@kernel
def _decide(
    starts: Indices, columns: Ids, values: Vector, factor: float, field: VectorOut, tree: VectorOut, out: IndicesOut
) -> None:
    """Decide the next items, and list them. An item's `field` is its gain, and stays as it was when it was decided."""
    for turn in range(len(out)):
        out[turn] = item = leader(tree)
        set_key(tree, item, -np.inf)
        step = factor / 2 if field[item] > 0 else -factor / 2
        for e in range(starts[item], starts[item + 1]):
            other = int(columns[e])
            if tree[len(tree) // 2 + other] > -np.inf:
                field[other] += step * values[e]
                set_key(tree, other, abs(field[other]))


@kernel
def _peel(
    starts: Indices,
    columns: Ids,
    values: Vector,
    factor: float,
    costs: Vector,
    loads: VectorOut,
    tree: VectorOut,
    out: IndicesOut,
) -> None:
    """Remove the next items of least load per cost, and list them. An edge stays in the load of its first end to go."""
    for turn in range(len(out)):
        out[turn] = item = leader(tree)
        set_key(tree, item, -np.inf)
        for e in range(starts[item], starts[item + 1]):
            other = int(columns[e])
            if tree[len(tree) // 2 + other] > -np.inf:
                loads[other] -= factor * values[e]
                set_key(tree, other, -loads[other] / costs[other])


class GraphMethod(ImprovementMethod):
    def __init__(self, search: Search) -> None:
        super().__init__(search)
        assert isinstance(search.evaluator, Quadratic)
        pairs = search.evaluator.pairs
        assert isinstance(pairs, SparsePairs)
        self.pairs, self.graph = pairs, (*pairs.stored.arrays, pairs.factor)
        self.item_work = ITEM_WORK + ENTRY_WORK * pairs.stored.mean_length

    @classmethod
    def supports(cls, search: Search) -> bool:
        return isinstance(search.evaluator, Quadratic) and isinstance(search.evaluator.pairs, SparsePairs)

    def tournament(self, keys: Vector) -> Vector:
        tree = np.empty(2 << (len(keys) - 1).bit_length())
        tournament.build(tree, self.search.feasible.free, keys, np.empty(0))
        return tree


class SurestFirst(GraphMethod):
    """Every item starts half selected, and the one that leans most to one side is always decided next.

    On a cut this is SG3 of Kahruman, Kolotoglu, Butenko and Hicks (2007). It cuts every edge of a bipartite graph.
    """

    @classmethod
    def supports(cls, search: Search) -> bool:
        feasible = search.feasible
        has_room_for_half = 2 * feasible.picks + 1 >= len(feasible.free)
        return not search.traits.monotone and has_room_for_half and super().supports(search)

    def steps(self, unbudgeted: bool) -> Steps:
        search, free = self.search, self.search.feasible.free
        field = search.state_of().all_gains() + self.pairs.times(free, np.full(len(free), 0.5))
        tree, order = self.tournament(np.abs(field)), np.empty_like(free)
        for part in search.run.slices(len(free), self.item_work):
            _decide(*self.graph, field, tree, order[part])
        inside = field[order] > 0
        if search.feasible.loose:
            spins = Spins(search, order[inside])
            spins.settle()
            search.offer(spins.picked, spins.value)
        else:  # either side of a cut has the same value, and one of them may fit
            search.offer(order[inside])
            search.offer(order[~inside])
        yield


class Peeling(GraphMethod):
    """Remove the item that is missed least until the rest fits (Asahiro, Iwama, Tamaki and Tokuyama 2000).

    Later passes also count what each item was worth in the earlier ones (Greedy++, Boob et al. 2020). Each pass gives
    every edge to one of its ends, so the mean of those loads is a modular function above f.
    """

    @classmethod
    def supports(cls, search: Search) -> bool:
        return super().supports(search) and search.evaluator.supermodular

    def steps(self, unbudgeted: bool) -> Steps:
        search, feasible, free = self.search, self.search.feasible, self.search.feasible.free
        root, loads, order = search.state_of(), np.zeros(feasible.n), np.empty_like(free)
        degrees = self.pairs.times(free, np.ones(len(free)))
        worth = (root.all_gains() + degrees) * feasible.is_free
        costs = np.ones(feasible.n)
        if feasible.costs is not None and feasible.costs[free].any():
            costs = np.maximum(feasible.costs / feasible.costs[free].max(), 1e-9)
        passes = min(1 + int(PEELING_WORK / (len(free) * self.item_work)), MOST_PASSES)
        for left in reversed(range(passes)):
            loads += worth
            tree = self.tournament(-loads / costs)
            for part in search.run.slices(len(free), self.item_work):
                _peel(*self.graph, costs, loads, tree, order[part])
            if left % OFFERED_EVERY == 0:
                search.offer(fitting_in_order(feasible, order[::-1], search.run))
            yield
        subtracted = passes * search.evaluator.rounding * (np.abs(worth) + degrees) * feasible.is_free
        search.certify(Modular(root.value, loads / passes + subtracted))
