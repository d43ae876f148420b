"""Keeps a few programs running, and leaves none behind."""

import logging
import os
import select
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from billiard.util import set_pdeathsig

from submax_jobs.errors import SetupError

log = logging.getLogger(__name__)

_STOP_SECONDS = 20
_LONGEST_PAUSE_SECONDS = 10
_TICK_SECONDS = 0.05


@dataclass
class Part:
    name: str
    command: Sequence[str]
    environment: dict[str, str] | None = None
    descriptors: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    started_at: float = field(default=0, init=False)
    pause: float = field(default=0, init=False)  # The least time from one start to the next.

    def start(self) -> None:
        # In a group of its own, it gets no Ctrl-C from the terminal: the supervisor stops the parts in order.
        self.process = subprocess.Popen(
            self.command,
            env=self.environment,
            pass_fds=self.descriptors,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            process_group=0,
            preexec_fn=_stop_with_parent,
        )
        self.started_at = time.monotonic()

    def exit_code(self) -> int | None:
        """Reports an exit once, and kills whatever the part has left in its group."""
        if self.process is None or (code := self.process.poll()) is None:
            return None
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process = None
        return code


def _stop_with_parent() -> None:
    with suppress(OSError):  # Only Linux can. Elsewhere the next start clears up after a SIGKILL.
        set_pdeathsig(signal.SIGTERM)


class Supervisor:
    def __init__(self, on_change: Callable[[list[int]], None]) -> None:
        self._parts: list[Part] = []
        self._on_change = on_change

    def start(self, part: Part) -> None:
        self._parts.append(part)
        self._start(part)

    def _start(self, part: Part) -> None:
        part.start()
        self._on_change([each.process.pid for each in self._parts if each.process])

    def wait_until(self, ready: Callable[[], bool]) -> None:
        """A part that dies before the service is up would only die again."""
        while not ready():
            for part in self._parts:
                if (code := part.exit_code()) is not None:
                    raise SetupError(f"The {part.name} stopped while starting, with exit code {code}.")
            time.sleep(_TICK_SECONDS)

    def wait_for_reports(self, pipe: int, count: int) -> None:
        """Until processes have written this many bytes: one each when it is ready."""
        heard = bytearray()

        def all_heard() -> bool:
            if select.select([pipe], [], [], 0)[0]:
                heard.extend(os.read(pipe, count))
            return len(heard) >= count

        self.wait_until(all_heard)

    def keep_running(self) -> None:
        """Returns only by an exception, such as that of Ctrl-C."""
        while True:
            time.sleep(4 * _TICK_SECONDS)
            for part in self._parts:
                age = time.monotonic() - part.started_at
                if (code := part.exit_code()) is not None:
                    log.warning("a part stopped; restarting it", extra={"which": part.name, "exit_code": code})
                    part.pause = min(2 * part.pause + 1, _LONGEST_PAUSE_SECONDS) if age < _LONGEST_PAUSE_SECONDS else 0
                if part.process is None and age >= part.pause:
                    self._start(part)

    def stop(self, *, last: str) -> None:
        """Stop every part, and the one that the others need last."""
        _stop([part for part in self._parts if part.name != last])
        _stop([part for part in self._parts if part.name == last])


def _stop(parts: list[Part]) -> None:
    deadline = time.monotonic() + _STOP_SECONDS
    for part in parts:
        if part.process:
            part.process.terminate()
            part.process.send_signal(signal.SIGCONT)  # A paused process would not act on it.
    for part in parts:
        if part.process:
            with suppress(subprocess.TimeoutExpired):
                part.process.wait(max(0, deadline - time.monotonic()))
            part.process.kill()
            part.process.wait()
            part.exit_code()
