"""Sums and maxima of other models."""

import math
from collections.abc import Iterator, Sequence
from typing import Self, TypeGuard

import numpy as np

from submax.families import bounding
from submax.families.base import Exchange, Feedback, Model, Modular, Relaxation, State
from submax.families.quadratic.model import Quadratic
from submax.families.servers.model import ServerState
from submax.jit import Indices, Vector, VectorOut
from submax.region import Region

Terms = Sequence[tuple[float, Model]]


def _is_linear(model: Model) -> TypeGuard[Quadratic]:
    return isinstance(model, Quadratic) and model.pairs is None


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


class Combined(Model):
    def __init__(self, terms: Terms) -> None:
        super().__init__(terms[0][1].n, terms[0][1].run)
        self.scales, self.models = [scale for scale, _ in terms], [model for _, model in terms]
        self.gain_work = sum(model.gain_work + 2 for model in self.models)
        self.batch = max(self.models, key=lambda model: model.gain_work).batch
        self.summands = sum(model.summands for model in self.models)

    @property
    def size(self) -> float:
        return sum(model.size for model in self.models)

    def error(self, size: int) -> float:
        return sum(scale * model.error(size) for scale, model in zip(self.scales, self.models, strict=True))


class CombinedState(State):
    model: Combined

    def __init__(self, model: Combined) -> None:
        super().__init__(model)
        self.parts = [term.empty() for term in model.models]
        self._total()

    @property
    def terms(self) -> Iterator[tuple[float, State]]:
        return zip(self.model.scales, self.parts, strict=True)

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
        twin = super().copy()
        twin.parts = [part.copy() for part in self.parts]
        return twin

    def _ceilings_in_step(self, region: Region) -> Iterator[list[Modular]]:
        """A ceiling of each term, for as long as any has another to offer."""
        sources = [part.ceilings(region) for part in self.parts]
        current = [next(source) for source in sources]
        while True:
            yield current
            following = [next(source, None) for source in sources]
            if not any(following):
                return
            current = [new or old for new, old in zip(following, current, strict=True)]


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
        each = [model.relaxations(region, part) for model, part in zip(self.models, anchor.parts, strict=True)]
        if not any(each):
            return []
        # A term's last relaxation is the one that looks at the constraint.
        chosen = [
            found[-1] if found else Ceilings(model, region) for found, model in zip(each, self.models, strict=True)
        ]
        return [SumRelaxation(self, chosen)]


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


class Ceilings(Relaxation):
    """A model's ceilings over a region, one after another."""

    def __init__(self, model: Model, region: Region, root: State | None = None) -> None:
        """`root` is a state of the included items, if there is one at hand."""
        self._model, self._region, self._root = model, region, root
        self._source: Iterator[Modular] | None = None
        self._moved = True

    def offer(self) -> Modular:
        if self._source is None:
            if self._root is None:
                self._root = self._model.empty()
                self._root.add_all(self._region.included)
            self._source = self._root.ceilings(self._region)
        if self._moved:
            following = next(self._source, None)
            self.settled, self._moved = following is None, False
            self._current: Modular = following or self._current
        return self._current

    def move(self, feedback: Feedback) -> None:
        self._moved = True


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


class Maximum(Combined):
    def empty(self) -> "MaxState":
        return MaxState(self)

    def relaxations(self, region: Region, anchor: State) -> list[Relaxation]:
        assert isinstance(anchor, MaxState)
        return [MaxRelaxation(self, region, anchor)]


class MaxState(CombinedState):
    def _total(self) -> None:
        self.value = max(scale * part.value for scale, part in self.terms)

    def gains(self, items: Indices) -> Vector:
        rises = [scale * part.value - self.value + scale * part.gains(items) for scale, part in self.terms]
        return np.asarray(np.max(rises, axis=0))

    def ceilings(self, region: Region) -> Iterator[Modular]:
        for offers in self._ceilings_in_step(region):
            terms = zip(self.model.scales, self.model.models, offers, strict=True)
            bound = max(scale * bounding.highest(model, region, offer)[0] for scale, model, offer in terms)
            yield Modular(bound, np.zeros(region.n))


class MaxRelaxation(Relaxation):
    """The largest of the terms' bounds. Each step goes to the term that holds it."""

    def __init__(self, model: Maximum, region: Region, anchor: MaxState) -> None:
        self._model, self._region = model, region
        self._loops = [[Ceilings(part.model, region), *part.model.relaxations(region, part)] for part in anchor.parts]
        self._values = [part.value for part in anchor.parts]
        self._bounds = [math.inf] * len(anchor.parts)
        for term in range(len(anchor.parts)):
            self._step(term)

    def _step(self, term: int) -> None:
        model, loop = self._model.models[term], self._loops[term]
        bound, vertex = bounding.highest(model, self._region, loop[0].offer())
        bounding.advance(loop[0], Feedback(vertex, bound - self._values[term], alone=True))
        self._bounds[term] = min(self._bounds[term], self._model.scales[term] * bound)
        self._loops[term] = [relaxation for relaxation in (*loop[1:], loop[0]) if not relaxation.settled]

    def offer(self) -> Modular:
        return Modular(max(self._bounds), np.zeros(self._region.n))

    def move(self, feedback: Feedback) -> None:
        term = int(np.argmax(self._bounds))
        self.settled = not self._loops[term]
        if not self.settled:
            self._step(term)
