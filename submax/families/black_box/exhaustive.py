"""The class of a table of values, by checking every inequality. Each may fail by 1e-9 of its own largest value."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from submax.guarantees.classes import FunctionClass, Traits
from submax.io.fields.arrays import first_true
from submax.runtime.jit import Flags, Indices, Vector, kernel
from submax.runtime.run import Run

TOLERANCE = 1e-9


class Square(NamedTuple):
    """The sets C, C + item, C + other and C + both, for every C that holds neither."""

    item: int
    other: int
    sets: Indices
    early: Vector  # the item's gain on C
    late: Vector  # and on C + other
    allowed: Vector


def _spell(bits: int) -> str:
    return "{" + ", ".join(str(i) for i in range(int(bits).bit_length()) if bits >> i & 1) + "}"


def _squares(values: Vector) -> Iterator[Square]:
    n, every = len(values).bit_length() - 1, np.arange(len(values))
    for item in range(n):
        for other in range(n):
            if other != item:
                sets = every[every & (1 << item | 1 << other) == 0]
                corners = values[sets | np.array([0, 1 << item, 1 << other, 1 << item | 1 << other])[:, None]]
                allowed = TOLERANCE * np.abs(corners).max(axis=0)
                yield Square(item, other, sets, corners[1] - corners[0], corners[3] - corners[2], allowed)


def complementary_pairs(values: Vector) -> Flags:
    """[i, j] is true if j can raise i's gain."""
    n = len(values).bit_length() - 1
    pairs = np.zeros((n, n), bool)
    for square in _squares(values):
        pairs[square.item, square.other] = (square.late - square.early > square.allowed).any()
    return pairs


def _monotone(values: Vector) -> tuple[str | None, float]:
    """A counterexample if there is one, and the largest fall."""
    every, worst = np.arange(len(values)), 0.0
    for item in range(len(values).bit_length() - 1):
        grown = values[every | 1 << item]
        if (bits := first_true(values - grown > TOLERANCE * np.maximum(np.abs(values), np.abs(grown)))) is not None:
            found = f"f({_spell(bits)}) = {values[bits]:.9g} but f({_spell(bits | 1 << item)}) = {grown[bits]:.9g}"
            return f"It is not monotone: {found}.", 0.0
        worst = max(worst, float((values - grown).max()))
    return None, worst


def _diminishing(values: Vector, relative: bool) -> tuple[str | None, float]:
    """Gains fall as the set grows; or, if `relative`, gains per member do (the paper's (9) with g = |S|)."""
    worst = 0.0
    for item, other, sets, early, late, allowed in _squares(values):
        sizes = np.bitwise_count(sets).astype(np.float64)
        excess = np.where(sizes > 0, late * sizes / (sizes + 1) - early, 0) if relative else late - early
        if (at := first_true(excess > allowed)) is not None:
            small, large = _spell(sets[at]), _spell(sets[at] | 1 << other)
            found = f"item {item} adds {early[at]:.9g} to {small} but {late[at]:.9g} to {large}"
            return f"It {'has no diminishing relative gains' if relative else 'is not submodular'}: {found}.", 0.0
        worst = max(worst, float(excess.max()))
    return None, worst


@kernel
def _weak_counterexample(values: Vector, sizes: Vector, first: int, last: int) -> int:
    """Sets with |A| f(B) + |B| f(A) < |A ∩ B| f(A ∪ B) + |A ∪ B| f(A ∩ B), as A × 2ⁿ + B; or -1."""
    for a in range(first, last):
        for b in range(a):
            both, either = a & b, a | b
            excess = sizes[both] * values[either] + sizes[either] * values[both]
            excess -= sizes[a] * values[b] + sizes[b] * values[a]
            if excess > 0:
                largest = max(abs(values[a]), abs(values[b]), abs(values[both]), abs(values[either]))
                if excess > TOLERANCE * largest * sizes[either]:
                    return a * len(values) + b
    return -1


def _weakly_submodular(values: Vector, run: Run) -> str | None:
    sizes = np.bitwise_count(np.arange(len(values))).astype(np.float64)
    for part in run.slices(len(values), len(values)):
        if (found := _weak_counterexample(values, sizes, part.start, part.stop)) >= 0:
            sets = f"A = {_spell(found // len(values))} and B = {_spell(found % len(values))}"
            return f"It is not weakly submodular: |A| f(B) + |B| f(A) < |A ∩ B| f(A ∪ B) + |A ∪ B| f(A ∩ B) for {sets}."
    return None


def classify(values: Vector, complementary: Flags, run: Run) -> Traits:
    """The first class that holds, with a counterexample to each better one."""
    falls, fall = _monotone(values)
    rises, rise = _diminishing(values, relative=False)
    shortfalls = [falls, rises]
    function_class: FunctionClass
    if not rises:
        function_class = "submodular" if falls else "monotone_submodular"
    elif falls:
        function_class = "general"
    else:
        function_class = "relative_gains"
        if not_relative := _diminishing(values, relative=True)[0]:
            not_weak = _weakly_submodular(values, run)
            function_class, shortfalls = (
                "monotone" if not_weak else "weakly_submodular",
                [rises, not_relative, not_weak],
            )
    lowest = int(np.argmin(values))
    if values[lowest] < 0:
        shortfalls.append(f"f({_spell(lowest)}) is {values[lowest]:.9g}.")
    traits = Traits(function_class, bool(values[lowest] >= 0), slack=fall + len(complementary) * rise)
    degree = int(complementary.sum(axis=1).max()) if traits.monotone else None
    return replace(traits, degree=degree, shortfalls=tuple(filter(None, shortfalls)))
