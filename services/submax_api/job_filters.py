"""Reads the query of GET /v1/jobs."""

import re
from contextlib import suppress
from datetime import datetime

from flask import request

from submax.errors import InvalidProblem, show, suggest
from submax.request.reading import checked_tag
from submax_api.replies import requested_flag
from submax_jobs.jobs import Status
from submax_jobs.listing import Filters

FILTER_NAMES = ("status", "tag", "created_after", "results")
_HALF_A_MICROSECOND = 5e-7


def requested_filters() -> Filters:
    """An empty value counts as none, except that of `tag`: a script that has lost its tag should not get every job."""
    status, tag, created_after = (request.args.get(name) for name in ("status", "tag", "created_after"))
    return Filters(
        statuses=_statuses(status) if status else (),
        tag=None if tag is None else checked_tag(tag),
        created_since=_first_moment_after(created_after) if created_after else None,
    )


def wants_results() -> bool:
    return bool(request.args.get("results")) and requested_flag("results")


def _statuses(text: str) -> list[str]:
    known, given = [status.value for status in Status], [name.strip() for name in text.split(",")]
    for name in given:
        if name not in known:
            raise InvalidProblem.at("/status", f"{show(name)} is not a status. {suggest(name, known)}")
    return [name for name in known if name in given]


def _first_moment_after(text: str) -> float:
    """Times are shown to the millisecond, and a job that is shown with the given time is not after it."""
    # A plus sign that was not escaped in the URL arrives as a space.
    restored = re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", text)
    with suppress(ValueError):
        moment = datetime.fromisoformat(restored.upper())
        if moment.tzinfo is not None:
            next_millisecond = moment.microsecond // 1000 + 1
            return moment.replace(microsecond=0).timestamp() + next_millisecond / 1000 - _HALF_A_MICROSECOND
    raise InvalidProblem.at(
        "/created_after", f"Expected a time with its time zone, such as 2026-01-05T10:00:00Z, not {show(text)}."
    )
