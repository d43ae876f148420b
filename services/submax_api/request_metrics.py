"""Counts and times the requests that one API answers, across all of its processes.

The figures are in memory that the processes share. So a request costs no write to a disk or a server, and the replies
that are given during an outage are counted too.
"""

import mmap
import threading
import time
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from http import HTTPStatus
from math import inf, prod

import numpy as np
from flask import Flask, Response, g, request

SECONDS_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 60.0, inf)

_MOST_ROUTES = 96
_UNMATCHED = ("other", "unmatched")  # A caller chooses the method and the path, so neither may become a label.
_STATUSES = {status.value: position for position, status in enumerate(HTTPStatus)}


@dataclass(frozen=True)
class RequestSeries:
    method: str
    route: str
    status: int
    counts: list[int]  # For each of SECONDS_BUCKETS, the requests that fell into it and into no earlier one.
    seconds: float


class RequestMetrics:
    """Make it before the fork. Each process adds to a table of its own, so none ever waits for another."""

    def __init__(self, tables: int = 1) -> None:
        shape = (tables, _MOST_ROUTES, len(_STATUSES), len(SECONDS_BUCKETS) + 1)  # The last column is total seconds.
        self._tables = np.frombuffer(mmap.mmap(-1, 8 * prod(shape)), np.float64).reshape(shape)
        self._routes: dict[tuple[str, str], int] = {}
        self._lock = threading.Lock()
        self.tables = tables
        self.own_table = 0  # A process that replaces a dead one takes its table over, so no count ever falls.

    def install(self, app: Flask) -> None:
        """Call it once the application has all its routes. Every process then numbers them alike."""
        routes = {(method, rule.rule) for rule in app.url_map.iter_rules() for method in rule.methods or ()}
        known = [_UNMATCHED, *sorted(route for route in routes if route[0] not in ("HEAD", "OPTIONS"))]
        assert len(known) <= _MOST_ROUTES
        self._routes = {route: position for position, route in enumerate(known)}
        app.after_request(self._record)

    def _record(self, reply: Response) -> Response:
        seconds = time.perf_counter() - g.began
        method = "GET" if request.method == "HEAD" else request.method
        route = self._routes.get((method, request.url_rule.rule if request.url_rule else ""), self._routes[_UNMATCHED])
        row = self._tables[self.own_table, route, _STATUSES[reply.status_code]]
        with self._lock:
            row[bisect_left(SECONDS_BUCKETS, seconds)] += 1
            row[-1] += seconds
        return reply

    def series(self) -> Iterator[RequestSeries]:
        """Those that have had a request."""
        routes, statuses = list(self._routes), list(_STATUSES)
        totals = self._tables[:, : len(routes)].sum(axis=0)
        for route, status in np.argwhere(totals.any(axis=-1)):
            *counts, seconds = totals[route, status].tolist()
            method, rule = routes[route]
            yield RequestSeries(method, rule, statuses[status], list(map(int, counts)), seconds)
