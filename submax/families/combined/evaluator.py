"""What sums and maxima of evaluators share."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from submax.bounds.relaxation import Feedback, Modular, Relaxation
from submax.constraints.feasible import FeasibleSet
from submax.runtime.jit import Indices, Vector
from submax.search.evaluator import Evaluator, State

Terms = Sequence[tuple[float, Evaluator]]


class Combined(Evaluator):
    def __init__(self, terms: Terms) -> None:
        super().__init__(terms[0][1].n, terms[0][1].run)
        self.scales, self.evaluators = [scale for scale, _ in terms], [evaluator for _, evaluator in terms]
        self.gain_work = sum(evaluator.gain_work + 2 for evaluator in self.evaluators)
        self.batch = max(self.evaluators, key=lambda evaluator: evaluator.gain_work).batch
        self.is_expensive = any(evaluator.is_expensive for evaluator in self.evaluators)
        self.summands = sum(evaluator.summands for evaluator in self.evaluators)

    @property
    def size(self) -> float:
        return sum(evaluator.size for evaluator in self.evaluators)

    def error(self, size: int) -> float:
        return sum(scale * evaluator.error(size) for scale, evaluator in zip(self.scales, self.evaluators, strict=True))


class CombinedState(State):
    evaluator: Combined

    def __init__(self, evaluator: Combined) -> None:
        super().__init__(evaluator)
        self.parts = [term.empty() for term in evaluator.evaluators]
        self._total()

    @property
    def terms(self) -> Iterator[tuple[float, State]]:
        return zip(self.evaluator.scales, self.parts, strict=True)

    @property
    def rounding(self) -> float:
        return sum(scale * (part.rounding + self.evaluator.rounding * abs(part.value)) for scale, part in self.terms)

    def _total(self) -> None:
        raise NotImplementedError

    def _add(self, item: int) -> None:
        for part in self.parts:
            part.add(item)
        self._total()

    def _remove(self, item: int) -> None:
        for part in self.parts:
            part.remove(item)
        self._total()

    def add_all(self, items: Indices) -> None:
        for part in self.parts:
            part.add_all(items)
        self.members.update(dict.fromkeys(items.tolist()))
        self._total()

    def copy(self) -> Self:
        duplicate = super().copy()
        duplicate.parts = [part.copy() for part in self.parts]
        return duplicate

    def _modular_bounds_in_step(self, feasible: FeasibleSet) -> Iterator[list[Modular]]:
        """A modular bound of each term, for as long as any term has another."""
        sources = [part.modular_bounds(feasible) for part in self.parts]
        current = [next(source) for source in sources]
        while True:
            yield current
            following = [next(source, None) for source in sources]
            if not any(following):
                return
            current = [new or old for new, old in zip(following, current, strict=True)]


class Zero(Evaluator):
    """A term whose scale is 0."""

    submodular = True

    def empty(self) -> "ZeroState":
        return ZeroState(self)


class ZeroState(State):
    def _gains(self, items: Indices) -> Vector:
        return np.zeros(len(items))

    def _add(self, item: int) -> None:
        """The value stays 0."""

    _remove = _add


class ModularBounds(Relaxation):
    """The bounds of `State.modular_bounds`, one after another."""

    def __init__(self, evaluator: Evaluator, feasible: FeasibleSet, root: State | None = None) -> None:
        """`root` is a state of the included items, if there is one at hand."""
        self._evaluator, self._feasible, self._root = evaluator, feasible, root
        self._source: Iterator[Modular] | None = None
        self._moved = True

    def offer(self) -> Modular:
        if self._source is None:
            if self._root is None:
                self._root = self._evaluator.empty()
                self._root.add_all(self._feasible.included)
            self._source = self._root.modular_bounds(self._feasible)
        if self._moved:
            following = next(self._source, None)
            self.settled, self._moved = following is None, False
            self._current: Modular = following or self._current
        return self._current

    def move(self, feedback: Feedback) -> None:
        self._moved = True
