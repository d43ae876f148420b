"""A caller's own function. Its class is taken on trust, and held to the values that the search happens to see."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem, show
from submax.guarantees.classes import NONNEGATIVE, Traits
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator, State

TOLERANCE = 1e-9  # of the largest value in an inequality; less would take the caller's rounding for a fault


class Observation(NamedTuple):
    """The values of a set without and with one more item."""

    members: frozenset[int]
    without: float
    with_item: float


def _spell(items: Iterable[int]) -> str:
    ordered = sorted(items)
    return "{" + ", ".join(map(str, ordered[:40])) + (f", … {len(ordered)} items" if len(ordered) > 40 else "") + "}"


class BlackBox(Evaluator):
    is_expensive, batch = True, 1
    gain_work = 30_000.0  # a guess, since the true cost is unknown

    def __init__(self, run: Run, function: Callable[[list[int]], float], n: int, traits: Traits) -> None:
        super().__init__(n, run)
        self._function, self.traits, self.submodular = function, traits, traits.submodular
        self._declared = traits.function_class != "general"
        self._seen: dict[int, Observation] = {}

    def empty(self) -> "BlackBoxState":
        return BlackBoxState(self, self.value_of(()))

    def value_of(self, items: Iterable[int]) -> float:
        self.run.spend(self.gain_work)
        chosen = sorted(items)
        returned = self._function(list(chosen))
        try:
            value = math.nan if isinstance(returned, str | bytes) else float(returned)
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if not abs(value) < 1e300:
            detail = (
                f"The function returned {show(returned)} for the set {_spell(chosen)}. It must return a finite number."
            )
            raise InvalidProblem.at("/oracle", detail)
        return value

    def observe(self, item: int, now: Observation) -> None:
        if not self._declared:
            return
        gain, scale = now.with_item - now.without, max(abs(now.without), abs(now.with_item))
        for members, value in ((now.members, now.without), (now.members | {item}, now.with_item)):
            if value < -TOLERANCE * scale:
                self._violated(NONNEGATIVE, f"f({_spell(members)}) is {value:.9g}")
        if self.traits.monotone and gain < -TOLERANCE * scale:
            self._violated("monotone", f"adding {item} to {_spell(now.members)} changes it by {gain:.9g}")
        before, self._seen[item] = self._seen.get(item), now
        if before is not None and before.members < now.members:
            self._compare(item, before, now)
        elif before is not None and now.members < before.members:
            self._compare(item, now, before)

    def _compare(self, item: int, small: Observation, large: Observation) -> None:
        early, late = small.with_item - small.without, large.with_item - large.without
        few, many = len(small.members), len(large.members)
        excess = {
            "monotone_submodular": late - early,
            "submodular": late - early,
            "relative_gains": (few * late - many * early) / many if few else 0.0,
            "weakly_submodular": (few * late - many * early + small.without - large.without) / many,
        }.get(self.traits.function_class, 0.0)
        if excess > TOLERANCE * max(map(abs, (*small[1:], *large[1:]))):
            found = f"item {item} adds {early:.9g} to {_spell(small.members)} but {late:.9g} to {_spell(large.members)}"
            self._violated(self.traits.function_class, found)

    def _violated(self, lacking: str, found: str) -> None:
        self.run.violations.setdefault(
            lacking, f"The function is not {lacking.replace('_', ' ')} as declared: {found}."
        )

    def evaluate(self, items: Indices) -> Evaluation:
        state = self.empty()
        values = [state.value]
        for item in items.tolist():
            state.add(item)
            values.append(state.value)
        return Evaluation(np.diff(values), values[-1])


class BlackBoxState(State):
    mutable = ("_with",)
    evaluator: BlackBox

    def __init__(self, evaluator: BlackBox, value: float) -> None:
        super().__init__(evaluator, value)
        self._with: dict[int, float] = {}  # the values of this set plus one item, so that none is asked for twice

    def _value_with(self, item: int, members: frozenset[int]) -> float:
        if item not in self._with:
            self._with[item] = self.evaluator.value_of(members | {item})
            self.evaluator.observe(item, Observation(members, self.value, self._with[item]))
        return self._with[item]

    def gains(self, items: Indices) -> Vector:
        members = frozenset(self.members)
        return np.array([0.0 if i in members else self._value_with(i, members) - self.value for i in items.tolist()])

    def _add(self, item: int) -> None:
        self.value, self._with = self._value_with(item, frozenset(self.members)), {}

    def _remove(self, item: int) -> None:
        self._with, self.value = {item: self.value}, self.evaluator.value_of(self.members)
        self.evaluator.observe(item, Observation(frozenset(self.members), self.value, self._with[item]))

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        traits = self.evaluator.traits
        if traits.submodular or feasible.picks <= 1:
            yield from super().modular_bounds(feasible)
        else:
            top = self.evaluator.value_of([*self.members, *feasible.free.tolist()]) if traits.monotone else math.inf
            yield Modular(top, np.zeros(feasible.n))
