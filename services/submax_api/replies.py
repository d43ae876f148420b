"""JSON replies, and the paging that every list shares."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import orjson
from flask import Response, request

from submax.errors import InvalidProblem, pointer_to, show, suggest

DEFAULT_PAGE_SIZE = 50
MAX_PAGE_SIZE = 1000


def json_reply(data: object, status: int = 200) -> Response:
    """`data` is anything that orjson writes, or bytes that are JSON already."""
    return Response(data if isinstance(data, bytes) else orjson.dumps(data), status, content_type="application/json")


class _Numbered(Protocol):
    @property
    def number(self) -> int: ...


Row = TypeVar("Row", bound=_Numbered)


@dataclass(frozen=True)
class Page:
    """The rows that a caller asks for: at most `limit`, newest first, numbered below `before`."""

    limit: int
    before: int | None

    def reply(self, name: str, rows: Sequence[Row], describe: Callable[[Row], object]) -> Response:
        """Pass up to `limit + 1` rows: the extra one shows that there is another page."""
        cursor = str(rows[self.limit - 1].number) if len(rows) > self.limit else None
        return json_reply({name: [describe(row) for row in rows[: self.limit]], "next_cursor": cursor})


def refuse_other_parameters(*known: str) -> None:
    for name in request.args:
        if name not in known:
            raise InvalidProblem.at(pointer_to(name), f"There is no parameter {show(name)}. {suggest(name, known)}")
        if len(request.args.getlist(name)) > 1:
            raise InvalidProblem.at(pointer_to(name), f"Give {name} only once.")


def requested_flag(name: str) -> bool:
    """A parameter that is true or false, and false if it is left out."""
    text = request.args.get(name, "false")
    if text.lower() not in ("true", "false"):
        raise InvalidProblem.at(pointer_to(name), f"Expected true or false, not {show(text)}.")
    return text.lower() == "true"


def requested_page(*filters: str) -> Page:
    """Reads `limit` and `cursor`. Any other parameter that is not among `filters` is refused."""
    refuse_other_parameters(*filters, "limit", "cursor")
    limit, cursor = request.args.get("limit") or str(DEFAULT_PAGE_SIZE), request.args.get("cursor")
    if not re.fullmatch(r"[0-9]{1,9}", limit) or not 1 <= int(limit) <= MAX_PAGE_SIZE:
        raise InvalidProblem.at("/limit", f"Expected a whole number from 1 to {MAX_PAGE_SIZE}, not {show(limit)}.")
    if cursor and not re.fullmatch(r"[0-9]{1,18}", cursor):
        raise InvalidProblem.at("/cursor", f"{show(cursor)} is not a cursor. Pass the last page's next_cursor.")
    return Page(int(limit), int(cursor) if cursor else None)
