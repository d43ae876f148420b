"""Sums of other models."""

from collections.abc import Iterator, Sequence
from typing import TypeGuard

import numpy as np

from submax.bounds import relaxation as bounding
from submax.constraints.feasible import Region
from submax.evaluators.base import Exchange, Feedback, Model, Modular, Relaxation, State
from submax.evaluators.combined import Ceilings, Combined, CombinedState, Terms
from submax.evaluators.facility.evaluator import ServerState
from submax.evaluators.quadratic.evaluator import Quadratic
from submax.runtime.jit import Indices, Vector, VectorOut


def _is_linear(model: Model) -> TypeGuard[Quadratic]:
    return isinstance(model, Quadratic) and model.pairs is None


def _has_pairs(model: Model) -> bool:
    return isinstance(model, Quadratic) and model.pairs is not None


def sum_of(terms: Terms) -> Model:
    """Linear terms join a quadratic one, so that relevance + dispersion has that family's searches and bounds."""
    linear = [scale * model.linear for scale, model in terms if _is_linear(model)]
    rest = [(scale, model) for scale, model in terms if not _is_linear(model)]
    if linear:
        total = np.sum(linear, axis=0)
        hosts = [(scale, model) for scale, model in rest if isinstance(model, Quadratic)]
        scale, host = hosts[0] if hosts else (1.0, Quadratic(terms[0][1].run, np.zeros(len(total))))
        cancels = (hosts or len(linear) > 1) and min(float(weights.min()) for weights in linear) < 0
        cancels = cancels or any(model.error(1) for _, model in terms if _is_linear(model))
        magnitude = sum(float(np.abs(weights).max()) for weights in linear) if cancels else 0.0
        rest = [(1.0, host.absorbing(scale, total, magnitude)), *(term for term in rest if term[1] is not host)]
    return rest[0][1] if len(rest) == 1 and rest[0][0] == 1 else Summed(rest)


class Summed(Combined):
    def __init__(self, terms: Terms) -> None:
        super().__init__(terms)
        self.submodular = all(model.submodular for model in self.models)

    def empty(self) -> "SumState":
        return SumState(self)

    def exchange_work(self, size: int) -> float:
        return sum(model.exchange_work(size) + self.n for model in self.models)

    def neighbours(self, item: int) -> Indices | None:
        found = [model.neighbours(item) for model in self.models]
        known = [items for items in found if items is not None]
        return np.concatenate(known) if len(known) == len(found) else None

    def add_up(self, offers: Sequence[Modular]) -> Modular:
        # Padded first: once terms of both signs are added, nothing shows how large they were.
        scaled = [
            (scale, bounding.padded(offer, self.rounding)) for scale, offer in zip(self.scales, offers, strict=True)
        ]
        worth = np.sum([scale * offer.worth for scale, offer in scaled], axis=0)
        return Modular(sum(scale * offer.constant for scale, offer in scaled), worth)

    def relaxations(self, region: Region, anchor: State) -> list[Relaxation]:
        assert isinstance(anchor, SumState)
        # Where sets differ in size, the spectral bound on pairs can be far above their plain ceilings. So try both.
        tries = (True, False) if not region.fills and any(map(_has_pairs, self.models)) else (False,)
        found: list[Relaxation] = []
        for plain_pairs in tries:
            terms = zip(self.models, anchor.parts, strict=True)
            each = [[] if plain_pairs and _has_pairs(term) else term.relaxations(region, at) for term, at in terms]
            if any(each):
                # A term's last relaxation is the one that looks at the constraint.
                chosen = zip(each, self.models, strict=True)
                found.append(SumRelaxation(self, [own[-1] if own else Ceilings(term, region) for own, term in chosen]))
        return found


class SumState(CombinedState):
    model: Summed

    def _total(self) -> None:
        self.value = sum(scale * part.value for scale, part in self.terms)

    def gains(self, items: Indices) -> Vector:
        return np.asarray(sum(scale * part.gains(items) for scale, part in self.terms))

    def loss(self, item: int) -> float:
        return sum(scale * part.loss(item) for scale, part in self.terms)

    def deflate(self, bounds: VectorOut) -> bool:
        """What one term's gains lose, the sum's lose too, as long as no other term's rise."""
        deflated = False
        for scale, part in self.terms if self.model.submodular else ():
            if isinstance(part, ServerState) and part.model.deflates and 1e-9 < scale < 1e9:  # the bounds stay in range
                bounds /= scale
                deflated |= part.deflate(bounds)
                bounds *= scale
        return deflated

    def spread(self) -> Vector | float:
        return sum(scale * part.spread() for scale, part in self.terms)

    def exchange(self, leaving: Indices) -> Exchange:
        total = Exchange(np.zeros(self.model.n), np.zeros(len(leaving)), np.zeros((len(leaving), self.model.n)))
        for scale, part in self.terms:
            for array, addend in zip(total, part.exchange(leaving), strict=True):
                array += scale * addend
        return total

    def ceilings(self, region: Region) -> Iterator[Modular]:
        return map(self.model.add_up, self._ceilings_in_step(region))


class SumRelaxation(Relaxation):
    def __init__(self, model: Summed, parts: Sequence[Relaxation]) -> None:
        self._model, self._parts = model, parts

    def offer(self) -> Modular:
        return self._model.add_up([part.offer() for part in self._parts])

    def move(self, feedback: Feedback) -> None:
        moving = [
            (scale, part) for scale, part in zip(self._model.scales, self._parts, strict=True) if not part.settled
        ]
        for scale, part in moving:
            part.move(Feedback(feedback.vertex, feedback.gap / scale / len(moving), alone=False))
        self.settled = not moving
