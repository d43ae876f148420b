"""The client: submit, wait, cancel, list and upload."""

import math
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, Self
from urllib.parse import quote

from submax.client.connection import Connection, retry_after
from submax.client.errors import JobFailed, NotFound, ServiceError, Unavailable, WaitTimeout
from submax.client.progress_bar import progress_bar
from submax.client.records import Dataset, Job
from submax.errors import FAILURES, InvalidProblem, NoAnswer, SubmaxError, TooLarge, show, suggest
from submax.io.files.identity import content_id
from submax.io.notices import warned
from submax.result import Progress, Result

DEFAULT_URL = "http://127.0.0.1:8000"
EXPORTS = (
    "picks.csv",
    "picks.parquet",
    "rows.csv",
    "rows.parquet",
    "assignment.csv",
    "assignment.parquet",
    "result.csv",
    "map.geojson",
)
_LONG_POLL_SECONDS = 25  # under the idle limit of common proxies
_PAGE_SIZE = 500

Watcher = Callable[[Progress], None]


class Client:
    """A submax service. Threads may share one.

    `url` and `api_key` default to `SUBMAX_URL` and `SUBMAX_API_KEY`. A call that finds the service
    away or busy is tried again for `retry_seconds`.

    >>> Client("http://127.0.0.1:8000").solve({"oracle": {"type": "linear", "weights": [3, -1, 2]}}).value
    5.0
    """

    def __init__(self, url: str | None = None, api_key: str | None = None, *, retry_seconds: float = 120) -> None:
        url = url or os.environ.get("SUBMAX_URL") or DEFAULT_URL
        self._connection = Connection(url, api_key or os.environ.get("SUBMAX_API_KEY"), retry_seconds)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def solve(
        self, request: Mapping[str, Any], *, timeout: float | None = None, progress: bool | Watcher = False
    ) -> Result:
        """Submit a request and `wait` for it. Ctrl-C cancels the job."""
        job = self.submit(request)
        try:
            return warned(self._wait(job, timeout, progress))
        except KeyboardInterrupt:
            with suppress(ServiceError):
                self._connection.call("POST", f"{_path('jobs', job)}/cancel", reply_seconds=2, deadline=0)
            raise

    def submit(self, request: Mapping[str, Any], *, idempotency_key: str | None = None) -> Job:
        """Queue a request, in which arrays, sparse matrices and data frames may stand. Large ones are uploaded.

        So is a `pathlib.Path`, and a list of them, alone or as "datasets". A string is never taken for a path.

        Retries never make a second job. To have that across runs of your program too, give a key of your own.
        """
        from submax.client.packing import pack  # numpy is not needed until here

        key = idempotency_key or str(uuid.uuid4())
        if not (key.isascii() and key.isprintable()) or key != key.strip():
            raise InvalidProblem.at("", "An idempotency key is printable ASCII, with no space at either end.")
        headers = {"Content-Type": "application/json", "Idempotency-Key": key}
        uploaded: list[str] = []

        def upload(data: object) -> str:
            uploaded.append(self._upload(data, {"temporary": "true"}).id)
            return uploaded[-1]

        def upload_parts(paths: tuple[Path, ...]) -> list[str]:
            ids = [dataset.id for dataset in self._upload_parts(list(paths), {"temporary": "true"})]
            uploaded.extend(ids)
            return ids

        def post() -> Job:
            body = pack(request, upload, cache(upload_parts))  # Points and labels are often columns of the same files.
            return Job.from_dict(self._fetch("POST", "/v1/jobs", body, headers=headers))

        try:
            return post()
        except InvalidProblem:
            if all(map(self._stored, uploaded)):
                raise
        return post()  # An upload that an earlier job had left expired just then.

    def wait(self, job: Job | str, *, timeout: float | None = None, progress: bool | Watcher = False) -> Result:
        """The job's result; of a cancelled job, its best set so far. Outlasts a restart of the service.

        `progress` is True for a bar on a terminal, or a function that is given each `Progress`. Each of the
        result's warnings is raised as a `SubmaxWarning`.
        """
        return warned(self._wait(job, timeout, progress))

    def _wait(self, job: Job | str, timeout: float | None, progress: bool | Watcher) -> Result:
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        seen = job if isinstance(job, Job) else self.job(job)
        watching: AbstractContextManager[Watcher | None]
        watching = progress_bar(seen.status) if progress is True else nullcontext(progress or None)
        with watching as watcher:
            while True:
                seen = self._await_change(seen, 1 if watcher else _LONG_POLL_SECONDS, deadline)
                if seen.finished:
                    return _result_of(seen)
                if watcher:
                    watcher(seen.progress or Progress(seen.status, None, None, None))
                if time.monotonic() >= deadline:
                    raise WaitTimeout(f"Job {seen.id} is still {seen.status} after {timeout:g} s.", seen)

    def job(self, job: Job | str) -> Job:
        """The job as it stands now."""
        return Job.from_dict(self._fetch("GET", _path("jobs", job)))

    def jobs(
        self,
        status: str | Iterable[str] | None = None,
        *,
        tag: str | None = None,
        created_after: datetime | None = None,
        results: bool = False,
    ) -> Iterator[Job]:
        """Your jobs, newest first, fetched a page at a time.

        `status` is one status or several. A `created_after` that has no time zone is taken as local time. With
        `results=True` each job comes with its result, so that a whole batch is collected in a few calls.
        """
        params = {"limit": str(_PAGE_SIZE)}
        if status:
            params["status"] = status if isinstance(status, str) else ",".join(status)
        if tag is not None:
            params["tag"] = tag
        if created_after is not None:
            params["created_after"] = created_after.astimezone(UTC).isoformat()
        if results:
            params["results"] = "true"
        return map(Job.from_dict, self._pages("jobs", params))

    def cancel(self, job: Job | str) -> Job:
        """Ask a job to stop. `wait` then gives the best set that it had found."""
        return Job.from_dict(self._fetch("POST", f"{_path('jobs', job)}/cancel"))

    def cancel_jobs(self, *, tag: str) -> int:
        """Ask all your unfinished jobs with this tag to stop. Returns how many there were."""
        reply = self._connection.call("POST", "/v1/jobs/cancel", params={"tag": tag})
        return int(self._connection.json(reply, "cancelled")["cancelled"])

    def download(self, job: Job | str, name: str, target: "str | os.PathLike[str]") -> None:
        """Save one of a job's files: picks, rows or assignment, with .csv or .parquet; result.csv; or map.geojson.

        It streams to disk. Raises `Conflict`, and leaves `target` alone, if the job has no such file.
        """
        if name not in EXPORTS:
            raise InvalidProblem.at("", f"A job has no file {show(name)}. {suggest(name, EXPORTS)}")
        with TemporaryFile() as received:
            self._connection.call("GET", f"{_path('jobs', job)}/{name}", into=received, reply_seconds=900)
            received.seek(0)
            with Path(target).open("wb") as file:
                shutil.copyfileobj(received, file)

    def delete_job(self, job: Job | str) -> None:
        self._connection.call("DELETE", _path("jobs", job))

    def upload(self, data: object, *, lifetime: float | None = None) -> Dataset:
        """Store a file (a path, bytes or a binary stream), an array, a sparse matrix or a data frame.

        It stays until it is deleted, or for `lifetime` seconds. What the service already keeps is not sent again.
        """
        return self._upload(data, _lasting(lifetime))

    def upload_parts(
        self, paths: "Iterable[str | os.PathLike[str]]", *, lifetime: float | None = None
    ) -> list[Dataset]:
        """Store files whose rows stand one below the other, for `{"datasets": …}`, with a bar on a terminal.

        A .npy or Parquet file that is over the service's limit becomes several datasets.
        """
        if isinstance(paths, str | os.PathLike):
            paths = [paths]
        return self._upload_parts(list(map(Path, paths)), _lasting(lifetime))

    def datasets(self) -> Iterator[Dataset]:
        """Your datasets, newest first."""
        return map(Dataset.from_dict, self._pages("datasets", {}))

    def delete_dataset(self, dataset: Dataset | str) -> None:
        self._connection.call("DELETE", _path("datasets", dataset))

    def _upload(self, data: object, params: dict[str, str]) -> Dataset:
        with _as_file(data) as file:
            stored = self._stored(content_id(file))
            # One that would expire is sent again, which renews it, unless only the next job needs it.
            if stored and ("temporary" in params or not (stored.get("temporary") or stored.get("expires_at"))):
                return Dataset.from_dict(stored)
            headers = {"Content-Type": "application/octet-stream"}
            return Dataset.from_dict(
                self._fetch("POST", "/v1/datasets", file, headers=headers, params=params, reply_seconds=900)
            )

    def _upload_parts(self, paths: list[Path], params: dict[str, str]) -> list[Dataset]:
        stored: list[Dataset] = []
        with progress_bar("uploading") as update:
            for done, path in enumerate(paths):
                if update:
                    update(Progress(f"uploading {path.name}", done / len(paths), None, None))
                stored += self._upload_in_pieces(path, params)
        return stored

    def _upload_in_pieces(self, path: Path, params: dict[str, str]) -> list[Dataset]:
        from submax.io.files.pieces import pieces_of

        try:
            return [self._upload(path, params)]
        except TooLarge as error:  # A proxy that refuses the file does not say what its limit is.
            stated = re.search(r"limit of ([\d,]+) bytes", str(error))
            limit = int(stated[1].replace(",", "")) if stated else path.stat().st_size
        return [dataset for piece in pieces_of(path, limit) for dataset in self._upload_in_pieces(piece, params)]

    def _stored(self, dataset_id: str) -> dict[str, Any] | None:
        with suppress(NotFound):
            return self._fetch("GET", _path("datasets", dataset_id))
        return None

    def _await_change(self, job: Job, longest: int, deadline: float) -> Job:
        """The job once it has finished, or as it stands after at most `longest` seconds."""
        start = time.monotonic()
        hold = int(max(min(longest, deadline - start), 0))
        try:
            reply = self._connection.call(
                "GET",
                _path("jobs", job),
                headers={"Prefer": f"wait={hold}"},
                reply_seconds=min(hold + 30, max(deadline - start, 0) + 2),
                deadline=deadline,
            )
        except Unavailable as error:
            if time.monotonic() < deadline:
                raise Unavailable(f"{error} Job {job.id} is not lost.", error.status, error.code) from None
            return job
        job = Job.from_dict(self._connection.json(reply))
        if not job.finished:
            # Time that the service held the call counts towards the pause that it asks for.
            time.sleep(max(min(start + (retry_after(reply) or 0.5), deadline) - time.monotonic(), 0))
        return job

    def _fetch(self, method: str, path: str, body: bytes | IO[bytes] | None = None, **options: Any) -> dict[str, Any]:
        return self._connection.json(self._connection.call(method, path, body, **options))

    def _pages(self, name: str, params: dict[str, str]) -> Iterator[dict[str, Any]]:
        while True:
            page = self._connection.json(self._connection.call("GET", f"/v1/{name}", params=params), name)
            yield from page[name]
            if page["next_cursor"] is None:
                return
            params = {**params, "cursor": page["next_cursor"]}


def _lasting(lifetime: float | None) -> dict[str, str]:
    return {} if lifetime is None else {"lifetime": str(math.ceil(lifetime))}


@contextmanager
def _as_file(data: object) -> Iterator[IO[bytes]]:
    from submax.client.saving import save

    if isinstance(data, str | os.PathLike):
        with Path(data).open("rb") as file, nullcontext(file) if file.seekable() else _as_file(file) as seekable:
            yield seekable
    else:
        with TemporaryFile() as saved:
            save(data, saved)
            yield saved


def _path(collection: str, item: Job | Dataset | str) -> str:
    return f"/v1/{collection}/{quote(item if isinstance(item, str) else item.id, safe='').replace('.', '%2E')}"


def _result_of(job: Job) -> Result:
    if job.result is not None:
        return job.result
    raise _failure(job)


def _failure(job: Job) -> SubmaxError:
    if job.error is None:
        return JobFailed(f"Job {job.id} was cancelled before it had found a set.", job)
    if job.error["code"] == "invalid_problem":
        return InvalidProblem(job.error.get("errors") or [{"pointer": "", "detail": job.error["detail"]}])
    if kind := FAILURES.get(job.error["code"]):
        detail, errors = job.error["detail"], job.error.get("errors") or ()
        return kind(detail, errors) if issubclass(kind, NoAnswer) else kind(detail)
    return JobFailed(f"Job {job.id} failed: {job.error['detail']}", job)
