"""Warnings, gathered from wherever input is read or an answer is judged."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from submax.result import Notice

_gathered: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)


def notice(code: str, detail: str) -> None:
    """Add a warning to the result in the making. The same one twice counts once."""
    found: Notice = {"code": code, "detail": detail}
    if (gathered := _gathered.get()) is not None and found not in gathered:
        gathered.append(found)


@contextmanager
def gathering() -> Iterator[list[Notice]]:
    """The list that `notice` fills inside this block."""
    gathered: list[Notice] = []
    token = _gathered.set(gathered)
    try:
        yield gathered
    finally:
        _gathered.reset(token)
