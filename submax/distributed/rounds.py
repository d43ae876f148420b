"""GreeDi (Mirzasoleiman, Karbasi, Sarkar and Krause 2013), with further rounds.

In the first round each part proposes candidates. In each later one it measures a trial set, offers better items and
sends its share of the bound. A merge ends every round. Each step is a function of bytes that may run anywhere, and
any number of times: what it returns depends on the request and the seed alone.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from submax.distributed.messages import Message, decode, encode
from submax.distributed.methods.base import DistributedMethod, Findings
from submax.distributed.methods.determinant import DistributedLogDet
from submax.distributed.methods.dispersion_tangent import DistributedDispersion
from submax.distributed.methods.farthest import DistributedCenters, DistributedSpread
from submax.distributed.methods.feature_tangents import DistributedConcave
from submax.distributed.methods.weiszfeld import DistributedMedians
from submax.distributed.results import score_of, with_bound
from submax.distributed.rows import joined
from submax.distributed.split import OpenSources, Split, options_of
from submax.io.files import stacks
from submax.io.files.sources import FileSources
from submax.io.notices import gathering
from submax.judging import judge_split_answer
from submax.request.reading import check_request
from submax.request.splitting import can_split, has_stack, layout_of
from submax.result import Notice, Progress, Result, StopReason, changes_between
from submax.runtime.limits import Limits
from submax.runtime.run import Run

METHODS: dict[str, type[DistributedMethod]] = {
    "feature_based": DistributedConcave,
    "coverage": DistributedConcave,
    "log_det": DistributedLogDet,
    "dispersion": DistributedDispersion,
    "max_min_dispersion": DistributedSpread,
    "k_center": DistributedCenters,
    "facility_location": DistributedMedians,
}
# Each round reads all the data again. Without `improve`, they end after so many, or once so much is proved.
MOST_ROUNDS, GOOD_ENOUGH = 10, 0.9995
IMPROVING_PATIENCE = 4  # rounds in a row that change nothing
WORKING_COPIES = 3  # of the data, that one worker needs to stack the parts and solve them whole


@dataclass(frozen=True)
class Round:
    """What a merge hands on. The parts need only the `brief`."""

    number: int  # from 0
    parts: int
    n: int
    brief: bytes | None  # None when the solve is over
    state: bytes
    best: Result | None = None  # so far, with all that is proved of it


@dataclass
class _Course:
    """How the rounds have gone."""

    notices: list[Notice] = field(default_factory=list)
    best: dict[str, Any] | None = None
    start: float | None = None  # the objective of the request's start
    start_items: list[int] | None = None
    start_labels: list[str] | None = None
    included: int = 0
    allowed: int = 0  # the other items that may be picked
    gap: float = math.inf
    stalls: int = 0  # rounds in a row that were no help
    settled_at: float | None = None  # the seconds after which a solve without `improve` would have ended


def should_split(request: Mapping[str, Any], sources: FileSources, limits: Limits, memory: int) -> bool:
    """Whether the caller asks for it, or leaves it open and the whole would not fit in so many bytes."""
    if not has_stack(request):
        return False
    n = check_request(request, limits=limits, sources=sources).n or 0
    if not can_split(request):
        return False
    layout = layout_of(request)
    size = WORKING_COPIES * sources.loaded_bytes(layout.stack, layout.shape)
    return request.get("distribute") is True or n > limits.items or size > memory


def progress_of(number: int, fraction: float, best: Result | None) -> Progress:
    """The fraction is of the round's parts. At 1, the round is at its merge."""
    phase = f"round {number + 1}"
    if best is None:
        return Progress(phase, fraction, None, None)
    return Progress(phase, fraction, best.value, best.upper_bound, best.objective)


class Steps:
    """The steps of one request. `memory` is the bytes that each may allocate."""

    def __init__(self, request: Mapping[str, Any], sources: OpenSources, limits: Limits, memory: int | None) -> None:
        self._request, self._sources, self._limits, self._memory = request, sources, limits, memory

    @property
    def time_limit(self) -> float:
        return options_of(self._request, self._limits).time_limit

    def first_round(self) -> Round:
        split = Split(self._request, self._sources, self._limits, None)
        split.lists  # noqa: B018 (a bad index is refused before any part is read)
        seed = split.options.seed_or_new()
        shared = {"plan": split.plan, "seed": seed, "number": 0}
        return Round(0, len(split.sizes), split.n, encode(shared), encode(shared))

    def work_on_part(self, brief: bytes, index: int, run: Run) -> bytes:
        """One part's step of a round. Returns the part's report."""
        given = decode(brief)
        with gathering() as notices:
            method = self._method(given, index + 1, run)
            part = method.split.load(index)
            if given["number"]:
                return encode(method.examine(part, index, given["trial"], given["brief"]))
            is_whole = len(part) <= method.offer_count(part)
            report = method.propose(part) | ({"offers": part} if is_whole else {})
        mentioned = method.split.lists.mentioned(part.labels)
        of_part = {"header": method.split.header, "mentioned": mentioned, "free": len(part.free), "is_whole": is_whole}
        return encode({**report, **of_part, "notices": notices})

    def merge(self, state: bytes, report_of: Callable[[int], bytes], run: Run, seconds: float) -> Round:
        """Merge the parts' reports into the next round. `seconds` is how long the solve has taken so far."""
        given = decode(state)
        method, course = self._method(given, 0, run), _Course(**given.get("course", {}))
        split = method.split
        reports = _Reports(report_of, len(split.sizes))
        shared = {"plan": split.plan, "seed": given["seed"], "number": given["number"] + 1}
        if given["number"]:
            found, split.header = Findings(**given["found"]), stacks.Header(*given["header"])
            assert found.trial is not None
            method.advance(found, found.trial, reports)
        else:
            found, is_whole = _gather(split, reports, course)
            if is_whole and not split.options.improve_seconds:  # the candidates are the problem
                result = method.solve(found.pool, None)[0]
                return self._ended(split, shared, course, replace(result, warnings=[*course.notices, *result.warnings]))
            method.begin(found, reports)
        if found.results and course.included == method.k:  # there is no other feasible set
            found.bound = score_of(found.results[0])
        best = _best_of(found, course)
        if best and (reason := _reason_to_end(method, found, course, best, shared["number"], seconds)):
            return self._ended(split, shared, course, replace(best, stopped_by=reason))
        brief = encode({**shared, "trial": found.trial, "brief": found.brief})
        state = encode({**shared, "found": vars(found), "course": vars(course), "header": split.header})
        return Round(
            shared["number"], len(split.sizes), split.n, brief, state, best and _of_parts(best, split, shared, course)
        )

    def _ended(self, split: Split, shared: Message, course: _Course, result: Result) -> Round:
        return Round(shared["number"], len(split.sizes), split.n, None, b"", _of_parts(result, split, shared, course))

    def _method(self, given: Message, step: int, run: Run) -> DistributedMethod:
        split = Split(self._request, self._sources, self._limits, given["plan"])
        return METHODS[split.layout.type](split, run, [given["seed"], given["number"], step], self._memory)


class _Reports(Sequence[Message]):
    """The parts' reports, decoded on each use, since those of hundreds of parts may not fit in memory together."""

    def __init__(self, report_of: Callable[[int], bytes], count: int) -> None:
        self._report_of, self._indices = report_of, range(count)

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        return decode(self._report_of(self._indices[index]))


def _gather(split: Split, reports: Sequence[Message], course: _Course) -> tuple[Findings, bool]:
    """The first candidates, with the checks that no part could make alone. Also whether they are all the items."""
    offers, mentioned, is_whole = [], Counter[str](), True
    for index, report in enumerate(reports):
        header = stacks.Header(*report["header"])
        split.header = split.header if index else header
        with split.naming(index):
            stacks.require_alike(header, split.header)
            offers.append(report["offers"])
            stacks.stacked_values([offers[0].matrix[:1], offers[-1].matrix[:1]])
        mentioned.update(report["mentioned"])
        course.notices += [each for each in report["notices"] if each not in course.notices]
        course.allowed += report.get("free", 0)  # an earlier release may have written the report
        is_whole &= report["is_whole"]
    split.lists.check_names(mentioned)
    pool = joined(offers)
    course.included = len(pool.included)
    if split.lists.has_start:
        start = pool.take(pool.start)
        course.start_items, course.start_labels = start.items.tolist(), start.labels
    return Findings(pool), is_whole


def _best_of(found: Findings, course: _Course) -> Result | None:
    known = [Result.from_dict(course.best)] if course.best else []
    if not (results := [*known, *found.results]):
        return None
    best, found.results = max(results, key=score_of), []
    best = replace(best, objective=replace(best.objective, start=course.start if known else results[0].objective.start))
    course.best, course.start = best.to_dict(), best.objective.start
    return with_bound(best, found.bound, course.included, course.notices)


def _reason_to_end(
    method: DistributedMethod, found: Findings, course: _Course, best: Result, number: int, seconds: float
) -> StopReason | None:
    options, ratio, gap = method.split.options, best.objective.ratio or 0.0, found.bound - score_of(best)
    if options.improve_seconds and options.target_ratio < 1 and ratio >= options.target_ratio:
        return "target_ratio"
    is_improving = course.settled_at is not None
    helped = gap < course.gap * (1 - (0 if is_improving else method.least_progress))
    course.gap, course.stalls = gap, 0 if helped else course.stalls + 1
    if best.optimal or found.trial is None:
        return "completed"
    if not is_improving and (course.stalls >= method.patience or number >= MOST_ROUNDS or ratio >= GOOD_ENOUGH):
        course.settled_at, course.stalls = seconds, 0
    if course.settled_at is None:
        return None
    is_spent = seconds - course.settled_at >= (options.improve_seconds or 0)
    return "completed" if is_spent or course.stalls >= IMPROVING_PATIENCE else None


def _of_parts(result: Result, split: Split, shared: Message, course: _Course) -> Result:
    """As it is handed over, now or if the solve is stopped."""
    with gathering() as notices:
        judge_split_answer(result, split.count.at_least, split.count.k, course.included, course.allowed)
    details = {**result.details, "parts": len(split.sizes)}
    details.pop("changes", None)  # A solve on the candidates has a start and item numbers of its own.
    if (start := course.start_items) is not None:
        labels = None if course.start_labels is None else dict(zip(start, course.start_labels, strict=True))
        details["changes"] = changes_between(start, result.selected, labels)
    return replace(result, details=details, seed=shared["seed"], warnings=[*result.warnings, *notices])
