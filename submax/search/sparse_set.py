"""The state of a sparse quadratic function, in a form that a kernel can change."""

from typing import NamedTuple

from submax.runtime.jit import Ids, Indices, IndicesOut, Vector, VectorOut, inlined


@inlined
class SparseSet(NamedTuple):
    starts: Indices
    columns: Ids
    values: Vector
    factor: float
    marginals: VectorOut
    value: VectorOut  # one number
    changed: IndicesOut  # how many items were added or removed, and then those in order

    def gain(self, item: int) -> float:
        return float(self.marginals[item])

    def loss(self, item: int) -> float:
        return float(self.marginals[item])

    def add(self, item: int) -> None:
        _change(self, item, 1.0)

    def remove(self, item: int) -> None:
        _change(self, item, -1.0)


@inlined
def _change(chosen: SparseSet, item: int, sign: float) -> None:
    starts, columns, values, factor, marginals, value, changed = chosen
    for e in range(starts[item], starts[item + 1]):
        marginals[columns[e]] += sign * factor * values[e]
    value[0] += sign * marginals[item]
    changed[0] += 1
    changed[changed[0]] = item
