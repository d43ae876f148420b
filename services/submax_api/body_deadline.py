"""A deadline for a request's whole body. A socket's own timeout never ends a sender that keeps up a trickle."""

import socket
import time
from typing import Any

# Every so many bytes that arrive add a second, so that a large file on a slow line still gets through.
BYTES_A_SECOND = 64 << 10


class SocketWithDeadline:
    """Stands in for the socket from which gunicorn reads one body. Only the time spent waiting for it counts."""

    def __init__(self, client: socket.socket, seconds: float) -> None:
        self._client, self._seconds_left = client, seconds

    def recv(self, size: int) -> bytes:
        if self._seconds_left <= 0:
            raise TimeoutError("the body came too slowly")
        usual, began = self._client.gettimeout(), time.monotonic()
        self._client.settimeout(min(self._seconds_left, usual or self._seconds_left))
        try:
            data = self._client.recv(size)
        finally:
            self._client.settimeout(usual)
            self._seconds_left -= time.monotonic() - began
        self._seconds_left += len(data) / BYTES_A_SECOND
        return data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._client, name)
