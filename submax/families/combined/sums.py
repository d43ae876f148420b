"""Sums of other evaluators."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from submax.bounds.linear_model import LinearModel, sum_of_models
from submax.bounds.relaxation import Feedback, Modular, Relaxation
from submax.constraints.feasible import FeasibleSet
from submax.families.combined.evaluator import Combined, CombinedState, ModularBounds, Terms
from submax.runtime.jit import Indices, Vector, VectorOut
from submax.search.evaluator import Evaluator, State, Swaps


def sum_of(terms: Terms) -> Evaluator:
    """Linear terms join another term if they can, so that relevance + dispersion keeps its searches and bounds."""
    linear = [evaluator for _, evaluator in terms if evaluator.linear_weights is not None]
    rest = [(scale, evaluator) for scale, evaluator in terms if evaluator.linear_weights is None]
    if linear:
        weights = [scale * each.linear_weights for scale, each in terms if each.linear_weights is not None]
        total, largest = np.sum(weights, axis=0), sum(float(np.abs(each).max()) for each in weights)
        is_signed, is_inexact = min(each.min() for each in weights) < 0, any(each.error(1) for each in linear)
        for scale, host in [*rest, (0.0, linear[0])]:  # if no other term takes them, they make a term of their own
            may_cancel = is_inexact or (is_signed and (scale > 0 or len(linear) > 1))
            if joined := host.plus_linear(scale, total, largest if may_cancel else 0.0):
                rest = [(1.0, joined), *(term for term in rest if term[1] is not host)]
                break
    if len(rest) > 1:
        return Summed(rest)
    scale, only = rest[0]
    return only if scale == 1 else only.plus_linear(scale, np.zeros(only.n), 0.0) or Summed(rest)


class Summed(Combined):
    def __init__(self, terms: Terms) -> None:
        super().__init__(terms)
        self.submodular = all(evaluator.submodular for evaluator in self.evaluators)
        self.has_linear_model = all(evaluator.has_linear_model for evaluator in self.evaluators)

    def empty(self) -> "SumState":
        return SumState(self)

    def swap_work(self, size: int) -> float:
        return sum(evaluator.swap_work(size) + self.n for evaluator in self.evaluators)

    def neighbours(self, item: int) -> Indices | None:
        found = [evaluator.neighbours(item) for evaluator in self.evaluators]
        known = [items for items in found if items is not None]
        return np.concatenate(known) if len(known) == len(found) else None

    def add_up(self, bounds: Sequence[Modular]) -> Modular:
        # Padded first: once terms of both signs are added, nothing shows how large they were.
        scaled = [(scale, bound.padded(self.rounding)) for scale, bound in zip(self.scales, bounds, strict=True)]
        coefficients = np.sum([scale * bound.coefficients for scale, bound in scaled], axis=0)
        return Modular(sum(scale * bound.constant for scale, bound in scaled), coefficients)

    def relaxations(self, feasible: FeasibleSet, incumbent_state: State) -> list[Relaxation]:
        assert isinstance(incumbent_state, SumState)
        is_doubtful = not feasible.fills and any(term.prefers_fixed_size for term in self.evaluators)
        found: list[Relaxation] = []
        for plain in (True, False) if is_doubtful else (False,):  # the doubtful terms by their modular bounds, or not
            terms = zip(self.evaluators, incumbent_state.parts, strict=True)
            each = [[] if plain and term.prefers_fixed_size else term.relaxations(feasible, at) for term, at in terms]
            if any(each):
                # A term's last relaxation is the one that looks at the constraint.
                chosen = zip(each, self.evaluators, strict=True)
                found.append(
                    SumRelaxation(self, [own[-1] if own else ModularBounds(term, feasible) for own, term in chosen])
                )
        return found


class SumState(CombinedState):
    evaluator: Summed

    def _total(self) -> None:
        self.value = sum(scale * part.value for scale, part in self.terms)

    def gains(self, items: Indices) -> Vector:
        return np.asarray(sum(scale * part.gains(items) for scale, part in self.terms))

    def loss(self, item: int) -> float:
        return sum(scale * part.loss(item) for scale, part in self.terms)

    def lower_stale_gains(self, bounds: VectorOut) -> bool:
        """What one term's gains lose, the sum's lose too, as long as no other term's rise."""
        lowered = False
        for scale, part in self.terms if self.evaluator.submodular else ():
            in_range = 1e-9 < scale < 1e9  # dividing by it neither overflows nor loses the bounds
            if part.evaluator.subtracts_lost_gains and in_range:
                bounds /= scale
                lowered |= part.lower_stale_gains(bounds)
                bounds *= scale
        return lowered

    def spread(self) -> Vector | float:
        return sum(scale * part.spread() for scale, part in self.terms)

    def swaps(self, leaving: Indices) -> Swaps:
        total = Swaps(np.zeros(self.evaluator.n), np.zeros(len(leaving)), np.zeros((len(leaving), self.evaluator.n)))
        for scale, part in self.terms:
            for array, addend in zip(total, part.swaps(leaving), strict=True):
                array += scale * addend
        return total

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        return map(self.evaluator.add_up, self._modular_bounds_in_step(feasible))

    def linear_model(self, items: Indices, known: Sequence[Self]) -> LinearModel | None:
        terms = []
        for index, (scale, part) in enumerate(self.terms):
            if (model := part.linear_model(items, [state.parts[index] for state in known])) is None:
                return None
            terms.append((scale, model))
        return sum_of_models(terms, len(items))


class SumRelaxation(Relaxation):
    def __init__(self, evaluator: Summed, parts: Sequence[Relaxation]) -> None:
        self._evaluator, self._parts = evaluator, parts

    def offer(self) -> Modular:
        return self._evaluator.add_up([part.offer() for part in self._parts])

    def move(self, feedback: Feedback) -> None:
        moving = [
            (scale, part) for scale, part in zip(self._evaluator.scales, self._parts, strict=True) if not part.settled
        ]
        for scale, part in moving:
            part.move(Feedback(feedback.maximiser, feedback.gap / scale / len(moving), alone=False))
        self.settled = not moving
