"""What sums and maxima of models share."""

from collections.abc import Iterator, Sequence
from typing import Self

from submax.constraints.feasible import Region
from submax.evaluators.base import Feedback, Model, Modular, Relaxation, State
from submax.runtime.jit import Indices

Terms = Sequence[tuple[float, Model]]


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
