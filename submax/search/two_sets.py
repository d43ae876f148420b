"""Runs a loop over two sets, one that starts empty and one that starts full. On a sparse graph it runs compiled."""

from collections.abc import Callable
from typing import Annotated, Any

from submax.runtime.jit import Vector, kernel
from submax.runtime.run import CALL_WORK
from submax.search.search import Search
from submax.search.selection import Answer
from submax.search.sparse_set import SparseSet

ChangingSet = Annotated[Any, SparseSet]  # that in a kernel, and else a `Selection` or a `State`
PYTHON_SLICE = 64  # items between two progress reports


def on_two_sets(loop: Callable[..., None]) -> Callable[..., Answer]:
    """`loop(kept, remaining, items, *by_item)` adds to `kept` and removes from `remaining`, and `kept` is the answer.

    It is called for a slice of the items at a time, with the same slice of each vector in `by_item`.
    """
    compiled = kernel(loop)

    def run_loop(search: Search, *by_item: Vector) -> Answer:
        items, run = search.feasible.free, search.run
        with search.selecting() as kept:
            growing, remaining = kept.state, search.state_of(items)
            if row_work := search.evaluator.sparse_row_work:
                for part in run.slices(len(items), row_work):
                    run.fraction, some = part.start / len(items), items[part]
                    sets = growing.for_kernel(len(some)), remaining.for_kernel(len(some))
                    compiled(*sets, some, *(vector[part] for vector in by_item))
                    kept.note(growing.catch_up(sets[0], added=True))
                    remaining.catch_up(sets[1], added=False)
            else:
                for first in range(0, len(items), PYTHON_SLICE):
                    run.fraction = first / len(items)
                    run.spend(PYTHON_SLICE * CALL_WORK)
                    loop(kept, remaining, *(each[first : first + PYTHON_SLICE].tolist() for each in (items, *by_item)))
        return Answer(kept.items, kept.state)

    return run_loop
