"""Sums and maxima of set functions."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem, as_term
from submax.families.combined.evaluator import Zero
from submax.families.combined.maxima import Maximum
from submax.families.combined.sums import sum_of
from submax.families.summing import CANCELLED, exact_sum
from submax.guarantees import classes
from submax.guarantees.classes import Traits
from submax.io.fields.names import Labels
from submax.runtime.jit import EPSILON, Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.set_function import SetFunction, Unreached, checked_magnitude
from submax.search.strategy import Strategy

Term = tuple[float, SetFunction]
TERM_BYTES = 100  # for each item


class CombinedFunction(SetFunction):
    def __init__(self, terms: list[Term], types: list[str]) -> None:
        self._terms, self._types = terms, types
        self.n = max(term.n for _, term in terms)
        highest = [scale * term.highest for scale, term in terms if scale]
        sizes = (scale * max(term.highest, term.depth) for scale, term in terms if term.highest < np.inf)
        self.depth = checked_magnitude(sum(sizes))
        if not self.depth:  # unless it has underflowed
            for scale, term in terms:
                checked_magnitude(scale, min(term.highest, 1))
        self.highest = sum(highest) if isinstance(self, SumFunction) else max(highest, default=0.0)

    @property
    def _live(self) -> list[tuple[int, float, SetFunction]]:
        return [(index, scale, term) for index, (scale, term) in enumerate(self._terms) if scale]

    def names(self) -> Sequence[str]:
        return list(dict.fromkeys(name for _, term in self._terms for name in term.names()))

    def bind(self, labels: Labels | None) -> SetFunction:
        if labels is None and (names := self.names()):
            labels = Labels(names)
        bound = copy.copy(self)
        bound._terms = []
        for index, (scale, term) in enumerate(self._terms):
            with as_term(index):
                bound._terms.append((scale, term.bind(labels)))
            bound.n, found = bound._terms[0][1].n, bound._terms[-1][1].n
            if found != bound.n:
                detail = f"This term has {found:,} items, but the first has {bound.n:,}. All terms need the same items."
                raise InvalidProblem.at(f"/oracle/terms/{index}", f"{detail} A graph can say how many it has with n.")
        return bound

    def prepared(self, feasible: FeasibleSet, run: Run) -> SetFunction:
        prepared = copy.copy(self)
        prepared._terms = [(scale, term.prepared(feasible, run) if scale else term) for scale, term in self._terms]
        return prepared

    def _term_traits(self, run: Run) -> list[tuple[float, Traits]]:
        found = []
        for index, scale, term in self._live:
            with as_term(index):
                found.append((scale, term.traits(run)))
        return found

    def _reserve(self, run: Run) -> None:
        count = len(self._terms)
        run.reserve(TERM_BYTES * self.n * count, f"{count:,} terms of {self.n:,} items", "Use fewer terms.")

    def _details(self, evaluations: dict[int, Evaluation]) -> dict[str, Any]:
        """Each term's own value, before its scale. A term of scale 0 is not evaluated."""
        found = {index: {"value": each.value, **each.details} for index, each in evaluations.items()}
        return {"terms": [{"type": kind, "value": None, **found.get(i, {})} for i, kind in enumerate(self._types)]}

    def unreached(self, items: Indices, details: Mapping[str, Any], run: Run) -> Unreached | None:
        for index, _, term in self._live:
            if found := term.unreached(items, details["terms"][index], run):
                return found._replace(term=(index, *found.term))
        return None

    def is_integral(self) -> bool:
        return all(scale.is_integer() and term.is_integral() for _, scale, term in self._live)


class LinearSplit(NamedTuple):
    """A sum that is `scale` times one term, the `host`, plus any number of linear terms."""

    scale: float
    host: SetFunction
    linear: list[Term]

    def weights(self, run: Run) -> Vector:
        """What the linear terms give each item, rounded up so that a bound on it holds of the true sum."""
        items, padding = np.arange(self.host.n), 4 * EPSILON * len(self.linear)
        each = (scale * term.evaluate(items, run).gains for scale, term in self.linear)
        return sum((weights + padding * np.abs(weights) for weights in each), np.zeros(len(items)))


class SumFunction(CombinedFunction):
    def traits(self, run: Run) -> Traits:
        return classes.of_sum(self._term_traits(run))

    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        """That of a term which can take in the others, or one that all share. Else it is solved from its gains."""
        if (split := self.linear_split()) and (hosts := split.host.strategy(feasible, algorithm)).takes_linear_terms:
            return hosts
        own = [term.strategy(feasible, algorithm) for _, _, term in self._live]
        return own[0] if own and all(each.holds_in_sums and each == own[0] for each in own) else Strategy()

    def linear_split(self) -> LinearSplit | None:
        """None unless exactly one term is not linear."""
        leaves = self._leaves()
        hosts = [leaf for leaf in leaves if not leaf[1].is_modular]
        return LinearSplit(*hosts[0], [leaf for leaf in leaves if leaf[1].is_modular]) if len(hosts) == 1 else None

    def _leaves(self, outer: float = 1.0) -> list[Term]:
        nested = (
            term._leaves(outer * s) if isinstance(term, SumFunction) else [(outer * s, term)]
            for _, s, term in self._live
        )
        return [leaf for leaves in nested for leaf in leaves if leaf[0]]

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        self._reserve(run)
        return sum_of(
            [(scale, term.evaluator(run, feasible)) for scale, term in self._leaves()] or [(1.0, Zero(self.n, run))]
        )

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        each = {index: term.evaluate(items, run) for index, _, term in self._live}
        gains = sum((scale * each[index].gains for index, scale, _ in self._live), np.zeros(len(items)))
        parts = [scale * each[index].value for index, scale, _ in self._live]
        value, error = math.fsum(parts), sum(scale * each[index].error for index, scale, _ in self._live)
        if abs(value) < CANCELLED * sum(map(abs, parts)):
            exact = [(Fraction(scale), *_exact_value(term, each[index])) for index, scale, term in self._live]
            value = float(sum(scale * part for scale, part, _ in exact))
            error = sum(float(scale) * off for scale, _, off in exact)
        return Evaluation(gains, value, self._details(each), error=error)


def _exact_value(term: SetFunction, evaluation: Evaluation) -> tuple[Fraction, float]:
    """The term's value as exactly as it can be had, and how far that may be off."""
    if term.is_modular:
        return exact_sum(evaluation.gains), 0.0
    exact = abs(evaluation.value) < 2**53 and evaluation.value.is_integer() and term.is_integral()
    return Fraction(evaluation.value), evaluation.error + (0.0 if exact else 16 * EPSILON * abs(evaluation.value))


class MaxFunction(CombinedFunction):
    """No term's strategy holds for a maximum, so it is solved from its gains alone."""

    @property
    def _has_zero(self) -> bool:
        return len(self._live) < len(self._terms)

    def traits(self, run: Run) -> Traits:
        found = classes.of_max(self._term_traits(run))
        return replace(found, nonnegative=found.nonnegative or self._has_zero)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        self._reserve(run)
        evaluators = [(scale, term.evaluator(run, feasible)) for _, scale, term in self._live]
        return Maximum([*evaluators, (1.0, Zero(self.n, run))] if self._has_zero else evaluators)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        each = {index: term.evaluate(items, run) for index, _, term in self._live}
        levels = np.full(len(items) + 1, 0.0 if self._has_zero else -np.inf)
        for index, scale, term in self._live:
            levels = np.maximum(levels, scale * _prefix_values(term, items, each[index], run))
        value = float(levels[-1])
        highest = max((scale * (each[i].value + each[i].error) for i, scale, _ in self._live), default=value)
        return Evaluation(np.diff(levels), value, self._details(each), error=max(highest - value, 0.0))


def _prefix_values(term: SetFunction, items: Indices, whole: Evaluation, run: Run) -> Vector:
    """The value of each prefix of the items: from the gains, or evaluated afresh where those have cancelled."""
    values, size = np.append(np.zeros(len(items)), whole.value), 0
    while size < len(items):
        values[size:-1] = np.cumsum(np.append(term.evaluate(items[:size], run).value, whole.gains[size:-1]))
        sizes = np.abs(values[size:-1])
        lost = np.flatnonzero(sizes < CANCELLED**2 * np.maximum.accumulate(sizes))
        exact = not len(lost) or (sizes.max() < 2**52 and term.is_integral())
        size = len(items) if exact else size + int(lost[0])
    return values
