"""A caller's jobs and datasets, read within a budget."""

from typing import Any

import orjson
import sqlalchemy as sa

from submax.errors import TooLarge
from submax.io.files.content import Content, ReadingOptions
from submax.result import Result
from submax_jobs.datasets import StoredSources, find_dataset
from submax_jobs.errors import Conflict
from submax_jobs.jobs import find_job, read_problem

_WORKBOOK_PACKING = 10
_PARSED_BYTES = 8 << 20  # a larger request would hold up the process's other threads, only to name a unit


def small_request(text: bytes) -> Any:
    """The parsed request, or an empty one if it is large."""
    return orjson.loads(text) if len(text) <= _PARSED_BYTES else {}


def result_text(engine: sa.Engine, owner: str, job_id: str) -> bytes:
    job = find_job(engine, owner, job_id)
    if job.result is None:
        raise Conflict(f"The job has no result{'' if job.finished else ' yet'}: its status is {job.status}.")
    return job.result


class StoredData(StoredSources):
    """Raises `TooLarge` rather than read more than `most_bytes`. Each file is read once."""

    def __init__(self, engine: sa.Engine, owner: str, most_bytes: int) -> None:
        super().__init__(engine, owner, most_unpacked=most_bytes)
        self._most_bytes, self._spent = most_bytes, 0
        self._contents: dict[tuple[str, ReadingOptions], Content] = {}

    def request(self, job_id: str) -> Any:
        return self._parsed(read_problem(self._engine, self._owner, job_id))

    def result(self, job_id: str) -> Result:
        return Result.from_dict(self._parsed(result_text(self._engine, self._owner, job_id)))

    def read(self, source: str, options: ReadingOptions) -> Content:
        if (source, options) not in self._contents:
            dataset = find_dataset(self._engine, self._owner, source)
            # A packed file's size says little, so its cells count too. A workbook's are known for one sheet only.
            part = dataset.description.arrays.get(options.array or "", dataset.description)
            size = dataset.size * (_WORKBOOK_PACKING if part.format == "xlsx" else 1)
            self._spend(max(size, 8 * (part.rows or 0) * (1 if part.kind == "sparse" else len(part.columns))))
            self._contents[source, options] = super().read(source, options)
        return self._contents[source, options]

    def read_once(self, source: str, options: ReadingOptions) -> Content:
        spent = self._spent
        content = self.read(source, options)
        self._spent = spent
        del self._contents[source, options]
        return content

    def _parsed(self, text: bytes) -> Any:
        self._spend(len(text))
        return orjson.loads(text)

    def _spend(self, size: int) -> None:
        self._spent += size
        if self._spent > self._most_bytes:
            raise TooLarge(f"The data takes more than {self._most_bytes >> 20:,} MiB, too much to read for this.")
