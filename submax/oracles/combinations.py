"""Oracles made of other oracles."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem, as_term, show
from submax.evaluators.base import Evaluation, Evaluator
from submax.evaluators.maxima import Maximum
from submax.evaluators.quadratic.evaluator import Quadratic
from submax.evaluators.sums import sum_of
from submax.guarantees import classes as traits
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import as_list
from submax.io.fields.kinds import TermsLike
from submax.io.fields.names import Labels
from submax.io.fields.scalars import number
from submax.oracles.base import Oracle, checked_ceiling
from submax.runtime.jit import Indices
from submax.runtime.run import Run

Term = tuple[float, Oracle]
TERM_BYTES = 100  # for each item


def terms_of(oracle: Oracle) -> list[Term]:
    return oracle._terms if isinstance(oracle, Sum) else [(1.0, oracle)]


class Combination(Oracle):
    def __init__(self, terms: TermsLike) -> None:
        """A term is an oracle, or a pair of a scale and an oracle."""
        self._terms = [_read_term(term, i) for i, term in enumerate(as_list(terms, "/oracle/terms", "oracles"))]
        if not self._terms:
            raise InvalidProblem.at("/oracle/terms", "Give at least one term.")
        self.n = max(term.n for _, term in self._terms)
        modular_bounds = [scale * term._ceiling for scale, term in self._terms if scale]
        sizes = (scale * max(term._ceiling, term._depth) for scale, term in self._terms if term._ceiling < np.inf)
        self._depth = checked_ceiling(sum(sizes))
        self._ceiling = sum(modular_bounds) if isinstance(self, Sum) else max(modular_bounds, default=0.0)

    @property
    def _live(self) -> list[tuple[int, float, Oracle]]:
        return [(index, scale, term) for index, (scale, term) in enumerate(self._terms) if scale]

    def _names(self) -> Sequence[str]:
        return list(dict.fromkeys(name for _, term in self._terms for name in term._names()))

    def _bind(self, labels: Labels | None) -> Oracle:
        if labels is None and (names := self._names()):
            labels = Labels(names)
        bound = copy.copy(self)
        bound._terms = []
        for index, (scale, term) in enumerate(self._terms):
            with as_term(index):
                bound._terms.append((scale, term._bind(labels)))
            bound.n, found = bound._terms[0][1].n, bound._terms[-1][1].n
            if found != bound.n:
                detail = f"This term has {found:,} items, but the first has {bound.n:,}. All terms need the same items."
                raise InvalidProblem.at(f"/oracle/terms/{index}", f"{detail} A graph can say how many it has with n.")
        return bound

    def _term_traits(self, run: Run) -> list[tuple[float, Traits]]:
        found = []
        for index, scale, term in self._live:
            with as_term(index):
                found.append((scale, term._traits(run)))
        return found

    def _reserve(self, run: Run) -> None:
        count = len(self._terms)
        run.reserve(TERM_BYTES * self.n * count, f"{count:,} terms of {self.n:,} items", "Use fewer terms.")

    def _zero(self, run: Run) -> tuple[float, Evaluator]:
        return 1.0, Quadratic(run, np.zeros(self.n))

    def _details(self, evaluations: dict[int, Evaluation]) -> dict[str, Any]:
        """Each term's own value, before its scale. A term of scale 0 is not evaluated."""
        found = {index: {"value": each.value, **each.details} for index, each in evaluations.items()}
        return {
            "terms": [{"type": term.type, "value": None, **found.get(i, {})} for i, (_, term) in enumerate(self._terms)]
        }

    def _is_whole(self) -> bool:
        return all(scale.is_integer() and term._is_whole() for _, scale, term in self._live)


class Sum(Combination):
    """Σ scale × term, over `terms` on the same items; `scale` defaults to 1.

    Submodular terms give a submodular sum. Monotone submodular terms with metric dispersions are weakly submodular
    (relevance + diversity), and with one `power_sum` have diminishing relative gains.
    """

    type = "sum"
    example: ClassVar[dict[str, Any]] = {
        "terms": [
            {"type": "linear", "weights": [0.9, 0.8, 0.5, 0.4]},
            {"type": "dispersion", "points": [[0, 0], [0, 1], [3, 3], [4, 0]], "scale": 0.1},
        ]
    }

    def _traits(self, run: Run) -> Traits:
        return traits.of_sum(self._term_traits(run))

    def _leaves(self, outer: float = 1.0) -> list[Term]:
        nested = (
            term._leaves(outer * s) if isinstance(term, Sum) else [(outer * s, term)] for _, s, term in self._live
        )
        return [leaf for leaves in nested for leaf in leaves if leaf[0]]

    def _evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        self._reserve(run)
        return sum_of([(scale, term._evaluator(run, feasible)) for scale, term in self._leaves()] or [self._zero(run)])

    def _evaluate(self, items: Indices, run: Run) -> Evaluation:
        each = {index: term._evaluate(items, run) for index, _, term in self._live}
        gains = sum((scale * each[index].gains for index, scale, _ in self._live), np.zeros(len(items)))
        return Evaluation(
            gains, sum((scale * each[index].value for index, scale, _ in self._live), 0.0), self._details(each)
        )


class Max(Combination):
    """The largest of scale × term, over `terms` on the same items. Monotone if all terms are; else general."""

    type = "max"
    example: ClassVar[dict[str, Any]] = {
        "terms": [{"type": "linear", "weights": [3, 2, 0, 0]}, {"type": "linear", "weights": [0, 1, 2, 4]}]
    }

    @property
    def _has_zero(self) -> bool:
        return len(self._live) < len(self._terms)

    def _traits(self, run: Run) -> Traits:
        found = traits.of_max(self._term_traits(run))
        return replace(found, nonnegative=found.nonnegative or self._has_zero)

    def _evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        self._reserve(run)
        evaluators = [(scale, term._evaluator(run, feasible)) for _, scale, term in self._live]
        return Maximum([*evaluators, self._zero(run)] if self._has_zero else evaluators)

    def _evaluate(self, items: Indices, run: Run) -> Evaluation:
        each = {index: term._evaluate(items, run) for index, _, term in self._live}
        levels = np.full(len(items) + 1, 0.0 if self._has_zero else -np.inf)
        for index, scale, term in self._live:
            prefixes = term._evaluate(items[:0], run).value + np.concatenate([[0], np.cumsum(each[index].gains)])
            prefixes[-1] = each[index].value
            levels = np.maximum(levels, scale * prefixes)
        return Evaluation(np.diff(levels), float(levels[-1]), self._details(each))


def _read_term(term: Any, index: int) -> Term:
    scale, oracle = term if isinstance(term, tuple) and len(term) == 2 else (1.0, term)
    if not isinstance(oracle, Oracle):
        raise InvalidProblem.at(f"/oracle/terms/{index}", f"Expected an oracle, found {show(oracle)}.")
    return number(scale, f"/oracle/terms/{index}/scale", low=0), oracle
