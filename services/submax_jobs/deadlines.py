"""Deadlines for calls to PostgreSQL.

A server that is frozen, unlike one that is down, keeps its connections open and never answers. No setting of the
driver or the server covers that. A short deadline for every call would also end the slow ones, such as storing a large
problem. So when a call has heard nothing for a moment, a second connection finds out whether the server still answers.
"""

import math
import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, TypeVar

import psycopg
from psycopg.errors import ConnectionTimeout

T = TypeVar("T")

_QUIET_SECONDS = 1.5  # of silence, before each check on the server
LONGEST_SILENCE_SECONDS = 60  # even from a server that answers others
_REST_SECONDS = 1


class Connector:
    """Makes one engine's connections."""

    def __init__(self) -> None:
        self._frozen_until = 0.0

    def connect(self, *arguments: Any, **options: Any) -> "WatchedConnection":
        # One caller finds out that the server is frozen; those behind it do not each wait to learn the same.
        if time.monotonic() < self._frozen_until:
            raise ConnectionTimeout("the server has stopped answering")
        try:
            connection = WatchedConnection.connect(*arguments, **options)
        except ConnectionTimeout:
            self._frozen_until = time.monotonic() + _REST_SECONDS
            raise
        connection.server_answers = lambda: self._server_answers(arguments, options)
        return connection

    def _server_answers(self, arguments: tuple[Any, ...], options: dict[str, Any]) -> bool:
        options = {**options, "autocommit": True}
        try:
            # A pooler accepts the connection whatever the state of the server, so it takes a statement to tell.
            with closing(WatchedConnection.connect(*arguments, **options)) as probe:
                probe.execute("SELECT 1")
        except ConnectionTimeout:
            self._frozen_until = time.monotonic() + _REST_SECONDS
            return False
        except psycopg.Error:
            pass  # A refusal, such as for too many connections, is an answer too.
        return True


class WatchedConnection(psycopg.Connection[Any]):
    """The driver waits for the server in `wait` alone."""

    server_answers: Callable[[], bool] | None = None  # A probe has none, and gives up after the first silence.
    longest_silence: float = LONGEST_SILENCE_SECONDS

    def wait(self, gen: Generator[Any, Any, T], *arguments: Any, **options: Any) -> T:
        return super().wait(self._watched(gen), *arguments, **options)

    def _watched(self, exchange: Generator[Any, Any, T]) -> Generator[Any, Any, T]:
        """The driver sends in what the socket is ready for, or else 0 ten times a second."""
        heard_at = checked_at = time.monotonic()
        try:
            wanted = next(exchange)
            while True:
                ready = yield wanted
                if ready:
                    heard_at = checked_at = time.monotonic()
                elif time.monotonic() - checked_at > _QUIET_SECONDS:
                    self._give_up_if_frozen(time.monotonic() - heard_at)
                    checked_at = time.monotonic()
                wanted = exchange.send(ready)
        except StopIteration as stop:
            result: T = stop.value
            return result

    def _give_up_if_frozen(self, silence: float) -> None:
        if self.longest_silence == math.inf:
            return
        if silence > self.longest_silence or self.server_answers is None or not self.server_answers():
            self.pgconn.finish()
            raise ConnectionTimeout("the server has stopped answering")
