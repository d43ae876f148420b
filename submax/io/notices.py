"""Warnings, gathered from wherever input is read or an answer is judged."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from submax.errors import SubmaxWarning
from submax.result import Notice, Result

AnyResult = TypeVar("AnyResult", bound=Result)

_gathered: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)


def notice(code: str, detail: str) -> None:
    """Add a warning to the result in the making. The same one twice counts once."""
    found: Notice = {"code": code, "detail": detail}
    if (gathered := _gathered.get()) is not None and found not in gathered:
        gathered.append(found)


def warned(result: AnyResult) -> AnyResult:
    """Raise each of the result's warnings, at the line that called the caller."""
    for found in result.warnings:
        warnings.warn(SubmaxWarning(found["detail"], found["code"]), stacklevel=3)
    return result


@contextmanager
def about(field: str) -> Iterator[None]:
    """The warnings inside this block say which field they are about."""
    with gathering() as gathered:
        yield
    for found in gathered:
        notice(found["code"], f"{field}: {found['detail']}")


@contextmanager
def gathering() -> Iterator[list[Notice]]:
    """The list that `notice` fills inside this block."""
    gathered: list[Notice] = []
    token = _gathered.set(gathered)
    try:
        yield gathered
    finally:
        _gathered.reset(token)
