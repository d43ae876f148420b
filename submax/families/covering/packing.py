"""A quick bound on a cover's cost, by dual ascent.

Where all sets cost the same, it packs elements of which no two share a set, so that each needs a set of its own.
"""

import numpy as np
import scipy

from submax.runtime.jit import EPSILON, Flags, Ids, Indices, Vector, VectorOut, kernel
from submax.runtime.run import CALL_WORK, Run
from submax.runtime.sparse import SparseRows

ENTRY_WORK = 8  # mostly for listing each element's sets


@kernel
def _ascend(starts: Indices, holders: Ids, elements: Indices, unpaid: VectorOut) -> float:
    """Charge each element as much as all its sets still have `unpaid` of their costs, and add up the charges."""
    total = 0.0
    for element in elements:
        own, charge = holders[starts[element] : starts[element + 1]], np.inf
        for item in own:
            charge = min(charge, unpaid[item])
            if charge == 0:
                break
        if charge > 0:
            total += charge
            for item in own:
                unpaid[item] -= charge
    return total


def packing_bound(sets: SparseRows, elements: Flags, costs: Vector, run: Run) -> float:
    """No sets that cover these elements cost less. A set that may not be picked has an infinite cost."""
    run.require(16 * len(sets.columns), "The bound on the cover", "")
    pattern = np.ones(len(sets.columns), bool), sets.columns.view(np.int32), sets.starts
    by_element = run.await_result(
        scipy.sparse.csr_array(pattern, (sets.height, sets.width)).tocsc,
        100 * CALL_WORK + ENTRY_WORK * len(sets.columns) + 50 * sets.width,
    )
    starts, wanted = by_element.indptr.astype(np.int64), np.flatnonzero(elements)
    rarest_first = wanted[np.argsort(np.diff(starts)[wanted], kind="stable")]  # these rule out the fewest others
    total = _ascend(starts, by_element.indices.astype(np.uint32), rarest_first, costs.copy())
    return total * (1 - 4 * EPSILON * sets.width)
