"""A whole problem, checked: an oracle, a constraint and the options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from submax.algorithms.registry import ALGORITHMS
from submax.constraints.base import Constraint, Unconstrained
from submax.constraints.feasible import KINDS, FeasibleSet, feasible_set, in_words
from submax.constraints.limits import Limit
from submax.errors import InvalidProblem, show
from submax.io.alignment import Items
from submax.io.fields.names import Labels
from submax.io.fields.scalars import choice, integer, number, record
from submax.io.notices import gathering
from submax.oracles.base import Oracle, set_function_of
from submax.oracles.set_function import SetFunction
from submax.result import Notice
from submax.runtime.limits import Limits

DEFAULT_SECONDS = 300.0
LARGEST_SEED = 2**63 - 1


@dataclass(frozen=True)
class Options:
    algorithm: str
    seed: int | None
    time_limit: float
    improve_seconds: float | None
    target_ratio: float


@dataclass(frozen=True)
class Problem:
    function: SetFunction
    limits: Sequence[Limit]  # of the constraints, before any item is included
    feasible: FeasibleSet
    labels: Labels | None
    options: Options
    warnings: Sequence[Notice] = ()

    @property
    def n(self) -> int:
        return self.function.n


def read_options(
    constraint: str,
    limits: Limits,
    algorithm: Any = "auto",
    seed: Any = None,
    time_limit: Any = None,
    improve: Any = None,
) -> Options:
    choice(algorithm, "/algorithm", ["auto", *ALGORITHMS])
    if constraint in KINDS:  # else only its parts can tell
        _check_obeys(algorithm, constraint)
    seconds, target = None, 1.0
    if improve is not None:
        given: Mapping[str, Any] = record(improve, "/improve", ["seconds"], ["target_ratio"])
        seconds = number(given["seconds"], "/improve/seconds", 0, limits.seconds)
        if given.get("target_ratio") is not None:
            target = number(given["target_ratio"], "/improve/target_ratio", 0, 1, above=True)
    if time_limit is None:
        time_limit = min(DEFAULT_SECONDS + (seconds or 0), limits.seconds)
    limit = number(time_limit, "/time_limit", 0, limits.seconds, above=True)
    return Options(algorithm, None if seed is None else integer(seed, "/seed", 0, LARGEST_SEED), limit, seconds, target)


def _check_obeys(algorithm: str, kind: str) -> None:
    if algorithm != "auto" and kind not in ALGORITHMS[algorithm].constraints:
        able = ", ".join(name for name, other in ALGORITHMS.items() if kind in other.constraints)
        raise InvalidProblem.at("/algorithm", f"{algorithm} cannot obey {in_words(kind)}. Use auto, or: {able}.")


def check_size(n: int, at: str, limits: Limits) -> None:
    if n > limits.items:
        raise InvalidProblem.at(at, f"{n:,} items are more than the limit of {limits.items:,}. Use fewer.")


def make_problem(
    oracle: Oracle,
    constraint: Constraint | None,
    limits: Limits,
    labels: Any = None,
    include: Any = None,
    exclude: Any = None,
    **options: Any,
) -> Problem:
    constraint = Unconstrained() if constraint is None else constraint
    if not isinstance(oracle, Oracle):
        raise InvalidProblem.at("/oracle", f"Expected an oracle, such as submax.Coverage(…); found {show(oracle)}.")
    if not isinstance(constraint, Constraint):
        detail = f"Expected a constraint, such as submax.Cardinality(k=10); found {show(constraint)}."
        raise InvalidProblem.at("/constraint", detail)
    checked = read_options(constraint.type, limits, **options)
    check_size(oracle.n, "/oracle", limits)
    with gathering() as notices:
        problem = _assemble(oracle, constraint, limits, labels, include, exclude, checked)
    return replace(problem, warnings=notices)


def _assemble(
    oracle: Oracle, constraint: Constraint, limits: Limits, labels: Any, include: Any, exclude: Any, checked: Options
) -> Problem:
    names = set_function_of(oracle).names()
    items = Items(oracle, oracle.n, names, labels)
    function, constraint = set_function_of(items.line_up(oracle)), items.line_up(constraint)
    known = None if items.labels is None else Labels(items.labels)
    function = function.bind(known)
    check_size(function.n, "/labels", limits)
    if known is not None and len(known) != function.n:
        source = "" if labels is not None else " in the oracle's data. Give labels for all the items"
        raise InvalidProblem.at(
            "/labels", f"Expected {function.n:,} labels, one for each item; found {len(known):,}{source}."
        )
    included, excluded = (
        items.listed(include, "include", function.n, known),
        items.listed(exclude, "exclude", function.n, known),
    )
    allowed = np.ones(function.n, bool)
    allowed[excluded] = False
    for item in included[~allowed[included]][:1]:
        raise InvalidProblem.at("/exclude", f"Item {item} is both included and excluded. Take it off one list.")
    allowed[items.absent] = False
    allowed[included] = False
    rules = constraint.limits(function.n, known)
    for rule in rules if len(included) else ():
        if overrun := rule.overrun(included, "included"):
            raise InvalidProblem.at("/include", overrun)
    feasible = feasible_set(rules, function.n, included, np.flatnonzero(allowed))
    _check_obeys(checked.algorithm, feasible.kind)
    return Problem(function, rules, feasible, known, checked)
