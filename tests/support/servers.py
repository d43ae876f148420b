"""submax's own programs, run as an operator runs them."""

import re
import shutil
from contextlib import suppress
from pathlib import Path

import httpx
import orjson
import psutil

from tests.support.processes import SUBMAX, Program, eventually, free_port, run_submax

FINISHED = ("succeeded", "failed", "cancelled")


class Caller:
    """A caller of the API. `http` is an httpx client with the address and the key filled in."""

    def __init__(self, url, key=None):
        self.url = url
        self.http = httpx.Client(
            base_url=url,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=90,
            limits=httpx.Limits(max_connections=None),
            trust_env=False,
            verify=False,  # Plain HTTP only, and loading the certificates is slow.
        )

    def submit(self, request, **headers):
        reply = self.http.post("/v1/jobs", json=request, headers=headers)
        assert reply.status_code in (200, 202), reply.text
        return reply.json()

    def get(self, job, **headers):
        reply = self.http.get(f"/v1/jobs/{job['id']}", headers=headers)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def wait(self, job, condition=None):
        """The job once it has finished, or once it meets the condition."""

        def ready():
            now = self.get(job) if condition else self.get(job, Prefer="wait=5")
            if condition and not condition(now):
                assert now["status"] not in FINISHED, f"it finished first: {now}"
                return None
            return now if condition or now["status"] in FINISHED else None

        return eventually(ready, 120, f"job {job['id']}")

    def wait_until_solving(self, job, attempts=1):
        return self.wait(job, lambda now: now["attempts"] == attempts and (now["progress"] or {}).get("value"))

    def solve(self, request):
        job = self.wait(self.submit(request, Prefer="wait=30"))
        assert job["status"] == "succeeded", job
        return job["result"]

    def cancel(self, job):
        """The job once the cancellation has taken effect."""
        assert self.http.post(f"/v1/jobs/{job['id']}/cancel").status_code == 200
        return self.wait(job)

    def metric(self, sample):
        """The value on the line of /metrics that starts with this name and labels."""
        return float(re.search(rf"^{re.escape(sample)} (\S+)$", self.http.get("/metrics").text, re.MULTILINE)[1])


class _Listening(Program, Caller):
    def __init__(self, command, log_path, variables, **popen_options):
        self.port = free_port()
        Program.__init__(self, [*command, "--port", self.port], log_path, variables, **popen_options)
        Caller.__init__(self, f"http://127.0.0.1:{self.port}")

    def is_ready(self):
        with suppress(httpx.TransportError):
            return self.http.get("/healthz").status_code == 200
        return False


class _Solving(Program):
    def solver_of(self, job, attempt=1):
        """The process that is making this attempt."""
        started = eventually(lambda: self.events("job started", job_id=job["id"], attempt=attempt))
        return psutil.Process(started[-1]["pid"])


class Server(_Listening, _Solving):
    """`submax serve`. After `stop()` or `kill()`, `start()` brings it back on the same port and data folder."""

    def __init__(self, folder, *arguments, submax=SUBMAX, **variables):
        folder.mkdir(parents=True, exist_ok=True)
        self.data_dir = folder / "data"
        command = [*submax, "serve", "--data-dir", self.data_dir, *arguments]
        super().__init__(command, folder / "serve.log", {"SUBMAX_WORKERS": 2, **variables}, cwd=folder)

    def is_ready(self):
        return "submax is ready" in self.log

    def create_key(self, name):
        made = run_submax("keys", "create", name, "--data-dir", self.data_dir, **self.variables)
        assert made.returncode == 0, made.stderr
        return made.stdout.splitlines()[-1]

    def part(self, word):
        """The part that has this word in its command."""
        return next((part for part in self.process.children() if _command_has(part, word)), None)

    def close(self):
        self.kill()
        self.http.close()
        with suppress(OSError, TypeError):  # A killed server leaves its socket's folder for the next start to clear.
            shutil.rmtree(Path(orjson.loads((self.data_dir / "running.json").read_bytes())["scratch"]))


def _command_has(process, word):
    with suppress(psutil.Error):
        return any(word == Path(part).name for part in " ".join(process.cmdline()).split())
    return False


class Api(_Listening):
    def __init__(self, log_path, **variables):
        super().__init__([*SUBMAX, "api"], log_path, variables)


class Worker(_Solving):
    def __init__(self, log_path, children=1, **variables):
        self._children = children
        super().__init__([*SUBMAX, "worker", "--workers", children], log_path, variables)

    def is_ready(self):
        return len(self.events("ready for jobs")) >= self._children
