"""Starting, watching and ending programs."""

import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil

SUBMAX = [sys.executable, "-P", "-m", "submax_cli"]


def eventually(condition, seconds=60, what="the condition"):
    """Poll until `condition()` is true, and return it. The time-out is for a hang, and never measures speed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up after {seconds} s waiting for {what}"
        time.sleep(0.05)
    return value


def free_port():
    """From below the range that the system hands out, or a parallel test could be given it before its server binds."""
    while True:
        with suppress(OSError), socket.socket() as probe:
            probe.bind(("127.0.0.1", 12_000 + secrets.randbelow(20_000)))
            return probe.getsockname()[1]


def environment(**variables):
    """This process's, less the developer's own settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SUBMAX_")}
    return inherited | {name: str(value) for name, value in variables.items()}


def run_submax(*arguments, **variables):
    command = [*SUBMAX, *map(str, arguments)]
    return subprocess.run(command, env=environment(**variables), capture_output=True, text=True, timeout=120)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def send(number, processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


class Program:
    """A command whose output goes to a file. It can be started again after it has ended."""

    def __init__(self, command, log_path, variables=None, **popen_options):
        self.command, self.log_path, self.variables = [str(word) for word in command], log_path, variables or {}
        self.process = None
        self._popen_options = popen_options

    def launch(self):
        with self.log_path.open("ab") as log:
            self._log_start = log.tell()
            self.process = psutil.Popen(
                self.command,
                env=environment(**self.variables),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **self._popen_options,
            )
        return self

    def start(self):
        return self.launch().wait_until_ready()

    def wait_until_ready(self):
        def ready():
            assert self.process.poll() is None, f"{self.command} ended:\n{self.log}"
            return self.is_ready()

        eventually(ready, 600, f"{self.command} to start")  # A first start compiles the solver.
        return self

    def is_ready(self):
        return True

    @property
    def log(self):
        """The output since the latest start."""
        return self.log_path.read_bytes()[self._log_start :].decode(errors="replace")

    def events(self, name, **fields):
        """The log's JSON lines for this event that have these fields."""
        lines = [json.loads(line) for line in self.log.splitlines() if line.startswith("{") and line.endswith("}")]
        return [line for line in lines if line["event"] == name and fields.items() <= line.items()]

    def family(self):
        """The process and all its descendants."""
        with suppress(psutil.NoSuchProcess):
            if self.process is not None and self.process.poll() is None:
                return [self.process, *self.process.children(recursive=True)]
        return []

    def stop(self, number=signal.SIGTERM):
        """Signal the main process alone, and return its exit code."""
        self.process.send_signal(number)
        return self.process.wait(60)

    def kill(self):
        """SIGKILL the whole family, as a power cut would."""
        send(signal.SIGSTOP, self.family())  # So that none outlives another long enough to react.
        family = self.family()
        send(signal.SIGKILL, family)
        if self.process is not None:
            self.process.wait(60)
        eventually(lambda: not any(map(is_alive, family)), what="killed processes to go")

    def pause(self):
        send(signal.SIGSTOP, self.family())

    def resume(self):
        send(signal.SIGCONT, self.family())
