"""A whole problem, checked: an oracle, a constraint and the options."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from submax.constraints.base import Constraint, Unconstrained
from submax.constraints.feasible import CARDINALITY, COUNT_RANGE, KINDS, REACH, in_words, kind_of
from submax.constraints.limits import Count, Limit
from submax.constraints.reach import Reach
from submax.errors import InvalidProblem, show
from submax.families.oracle import Oracle, set_function_of
from submax.families.reach.value_goal import reach_function
from submax.io.alignment import Items
from submax.io.fields.names import Labels
from submax.io.fields.scalars import choice, integer, number, record
from submax.io.notices import gathering
from submax.registry import ALGORITHMS
from submax.result import Notice
from submax.runtime.jit import Flags, Indices
from submax.runtime.limits import Limits
from submax.search.set_function import SetFunction

DEFAULT_SECONDS = 300.0
RESUMING_SECONDS = 10.0  # at the least, to earn the guarantee and the bound again
LARGEST_SEED = 2**63 - 1


def new_seed() -> int:
    return secrets.randbelow(2**31)


@dataclass(frozen=True)
class Options:
    algorithm: str
    seed: int | None
    time_limit: float
    improve_seconds: float | None
    target_ratio: float

    def seed_or_new(self) -> int:
        return new_seed() if self.seed is None else self.seed

    def after(self, seconds: float) -> "Options":
        """The options for resuming a solve that has already spent so many seconds."""
        improve_seconds = self.improve_seconds and max(0.0, self.improve_seconds - seconds)
        time_limit = max(self.time_limit - seconds, min(self.time_limit, RESUMING_SECONDS))
        return replace(self, time_limit=time_limit, improve_seconds=improve_seconds)


class Baseline(NamedTuple):
    """A set that the answer is compared with, feasible or not, and its figure in the objective if it has one."""

    items: Indices
    figure: float | None


@dataclass(frozen=True)
class Problem:
    function: SetFunction
    limits: Sequence[Limit]  # of the constraints, before any item is included
    included: Indices
    allowed: Indices  # the other items that may be picked
    start: Indices | None  # beside the included items
    labels: Labels | None
    options: Options
    warnings: Sequence[Notice] = ()
    # Under `reach`, what the clients of a term are called. See `Items.client_labels`.
    client_labels: Callable[[tuple[int, ...]], Sequence[str] | None] | None = None
    chosen: dict[str, Any] | None = None  # for the result, if the problem was made from a question
    baseline: Baseline | None = None  # in place of the start, for the result's `objective.start` and `changes`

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
    if constraint in (*KINDS, REACH):  # else only its parts can tell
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
        # Offer none that might be refused in turn, for the oracle or for a minimum that has not been read yet.
        kinds = {kind, COUNT_RANGE} if kind == CARDINALITY else {kind}
        able = ", ".join(name for name, each in ALGORITHMS.items() if kinds <= {*each.constraints} and not each.oracles)
        raise InvalidProblem.at("/algorithm", f"{algorithm} cannot obey {in_words(kind)}. Use auto, or one of: {able}.")


def check_size(n: int, at: str, limits: Limits) -> None:
    if n > limits.items:
        raise InvalidProblem.at(at, f"{n:,} items are more than the limit of {limits.items:,}. Use fewer.")


def make_problem(
    oracle: Oracle,
    constraint: Constraint | Reach | None,
    limits: Limits,
    labels: Any = None,
    include: Any = None,
    exclude: Any = None,
    start: Any = None,
    **options: Any,
) -> Problem:
    constraint = Unconstrained() if constraint is None else constraint
    if not isinstance(oracle, Oracle):
        raise InvalidProblem.at("/oracle", f"Expected an oracle, such as submax.Coverage(…); found {show(oracle)}.")
    if not isinstance(constraint, Constraint | Reach):
        detail = f"Expected a constraint, such as submax.Cardinality(k=10); found {show(constraint)}."
        raise InvalidProblem.at("/constraint", detail)
    checked = read_options(constraint.type, limits, **options)
    if checked.algorithm != "auto" and (only := ALGORITHMS[checked.algorithm].oracles) and oracle.type not in only:
        raise InvalidProblem.at("/algorithm", f"{checked.algorithm} runs only on {' and '.join(only)}. Use auto.")
    check_size(oracle.n, "/oracle", limits)
    with gathering() as notices:
        problem = _assemble(oracle, constraint, limits, labels, include, exclude, start, checked)
    return replace(problem, warnings=notices)


def _assemble(
    oracle: Oracle,
    constraint: Constraint | Reach,
    limits: Limits,
    labels: Any,
    include: Any,
    exclude: Any,
    start: Any,
    checked: Options,
) -> Problem:
    names = set_function_of(oracle).names()
    items = Items(oracle, oracle.n, names, labels)
    function, constraint = set_function_of(items.line_up(oracle)), items.line_up(constraint)
    known = None if items.labels is None else Labels(items.labels)
    function = function.bind(known).naming_clients(partial(items.client_labels, oracle, ()))
    if function.algorithms and checked.algorithm not in ("auto", *function.algorithms):
        detail = f"{checked.algorithm} works from each item's gain, which this oracle's fields leave undefined."
        raise InvalidProblem.at("/algorithm", f"{detail} Use auto, or one of: {', '.join(function.algorithms)}.")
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
    if len(clashes := included[~allowed[included]]):
        raise InvalidProblem.at("/exclude", f"Item {clashes[0]} is both included and excluded. Take it off one list.")
    allowed[items.absent] = False
    allowed[included] = False
    function = reach_function(function, constraint) if isinstance(constraint, Reach) else function
    rules = _limits(constraint, function, known)
    _check_obeys(checked.algorithm, kind_of(rules))
    for rule in rules if len(included) else ():
        if overrun := rule.overrun(included, "included"):
            raise InvalidProblem.at("/include", overrun)
    if start is not None:
        start = _checked_start(items.listed(start, "start", function.n, known), included, allowed, rules)
    client_labels = partial(items.client_labels, oracle) if isinstance(constraint, Reach) else None
    return Problem(function, rules, included, np.flatnonzero(allowed), start, known, checked, (), client_labels)


def _limits(constraint: Constraint | Reach, function: SetFunction, labels: Labels | None) -> list[Limit]:
    """The limits of the constraint, and any that the function has of its own."""
    rules = constraint.limits(function.n, labels)
    if sizes := function.sizes(min((rule.most for rule in rules if isinstance(rule, Count)), default=None)):
        rules.append(Count(*sizes, has_usage=False, is_functions=True))
    return rules


def _checked_start(start: Indices, included: Indices, allowed: Flags, rules: Sequence[Limit]) -> Indices:
    """Check that the start is feasible, and return its items beside the included ones."""
    if len(missing := included[~np.isin(included, start)]):
        raise InvalidProblem.at("/start", f"Item {missing[0]} is included, so the start must have it too.")
    picked = start[~np.isin(start, included)]
    if len(excluded := picked[~allowed[picked]]):
        raise InvalidProblem.at("/start", f"Item {excluded[0]} is excluded, so the start cannot have it.")
    for rule in rules:
        if fault := rule.overrun(start, "starting") or rule.shortfall(start, "starting"):
            raise InvalidProblem.at("/start", fault + (f" See {rule.place}." if rule.place else ""))
    return picked
