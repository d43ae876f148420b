"""A job's datasets: counted against its memory, mapped from disk where they can be, and kept for the next job."""

import math
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, is_dataclass
from functools import cache
from pathlib import Path
from typing import IO, Any

import numpy as np
import psutil
import sqlalchemy as sa
from cachetools import LRUCache
from numpy.lib import format as npy

from submax.errors import TooLarge
from submax.io.files import files, json_data
from submax.io.files.array_files import Array
from submax.io.files.content import Content, ReadingOptions
from submax.io.labelled import Labelled
from submax.io.sources import Shape
from submax_jobs.datasets import Dataset, StoredSources
from submax_jobs.disk_space import is_disk_full

_Key = tuple[str, str, ReadingOptions]  # owner, dataset and how it was read
_ENTRY_BYTES = 4096  # so that tiny datasets count too
_OBJECT_BYTES = 64  # a short string or a number in a list
_MAPPED_FROM = 4 << 20  # bytes. Each mapping holds a file open, so small arrays are read.


@dataclass(frozen=True)
class _Loaded:
    content: Content
    mapped: int = 0  # Bytes that the system can page out to their file, and which therefore are not the job's.

    @property
    def size(self) -> int:
        return self.content.nbytes + _ENTRY_BYTES + 256 * len(self.content.description.columns)


class DatasetCache(LRUCache[_Key, _Loaded]):
    """One for each process that solves, which solves one job at a time."""

    def __init__(self, limit: int) -> None:
        super().__init__(limit, lambda loaded: loaded.size)


class CachedSources(StoredSources):
    """Make one for each job. The database still says whether the dataset exists and whose it is."""

    def __init__(self, engine: sa.Engine, owner: str, cache: DatasetCache, memory: int) -> None:
        super().__init__(engine, owner)
        self._cache, self._memory, self._spent = cache, memory, 0
        self._used: dict[_Key, _Loaded] = {}  # even one too large for the cache is parsed only once for a job

    @property
    def cached_for_others(self) -> int:
        """The bytes in the cache that this job has not asked for."""
        return int(self._cache.currsize) - sum(each.size for key, each in self._used.items() if key in self._cache)

    @property
    def room(self) -> int:
        """What is left of the job's memory."""
        return self._memory - self._spent - self.cached_for_others

    def load(self, reference: Mapping[str, Any], shape: Shape) -> Labelled:
        value = super().load(reference, shape)
        self.count([value.values])
        return value

    def count(self, fields: Iterable[Any]) -> None:
        """Charge the job for arrays that were made from its datasets."""
        self._spend(sum(map(self._copied, fields)))

    def read(self, source: str, options: ReadingOptions) -> Content:
        key = (self._owner, source, options)
        if key not in self._used:
            loaded = self._used[key] = self._cache.get(key) or self._parse(self._dataset(source), options)
            self._spend(loaded.size - loaded.mapped)
            if loaded.size <= self._cache.maxsize:
                self._cache[key] = loaded
        return self._used[key].content

    def _parse(self, dataset: Dataset, options: ReadingOptions) -> _Loaded:
        growth = json_data.BYTES_PER_CHARACTER if dataset.description.format == "json" else 1
        try:
            with self._download(dataset) as file:
                if dataset.size >= _MAPPED_FROM and _temporary_folder_is_a_disk() and (array := _map(file)) is not None:
                    return _Loaded(Array(dataset.description, array, array.nbytes), mapped=array.nbytes)
                return _Loaded(files.read(file, options, self.room // growth))
        except TooLarge:
            raise self._too_large() from None
        except OSError as error:
            if not is_disk_full(error):
                raise
            raise TooLarge(
                f"The worker's temporary folder has no room for dataset {dataset.id}, of {dataset.size:,} bytes. "
                "Its operator can free space there, or set TMPDIR to a larger folder."
            ) from None

    def _copied(self, value: Any) -> int:
        """About how many bytes a field takes besides the parsed files that it came from."""
        wholes = [each.content.whole for each in self._used.values()]
        if isinstance(value, np.ndarray):
            shared = any(isinstance(whole, np.ndarray) and np.may_share_memory(value, whole) for whole in wholes)
            usable = value.ndim == 1 or (value.dtype in (np.float32, np.float64) and value.flags.c_contiguous)
            return (0 if shared else value.nbytes) + (0 if usable else 8 * value.size)  # The solver will convert it.
        if any(value is whole for whole in wholes):
            return 0
        if isinstance(value, list | tuple):
            flat = not value or isinstance(value[0], str | int | float)
            return _OBJECT_BYTES * len(value) if flat else sum(map(self._copied, value))
        if is_dataclass(value) or hasattr(value, "nnz"):
            return sum(map(self._copied, vars(value).values()))
        return 0

    def _spend(self, size: int) -> None:
        self._spent += size
        if self.room < 0:
            raise self._too_large()

    def _too_large(self) -> TooLarge:
        return TooLarge(
            f"The job's datasets would take more than the {self._memory / 1e6:,.0f} MB that this worker allows a job "
            "(SUBMAX_JOB_MEMORY). Upload only the columns that you need, or an uncompressed .npy of floats, which is "
            "read from disk."
        )


def _map(file: IO[bytes]) -> Any:
    """The array in a plain .npy, backed by the file even after that is closed. None for any other file."""
    file.seek(0)
    if file.read(len(npy.MAGIC_PREFIX)) != npy.MAGIC_PREFIX:
        return None
    file.seek(0)
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, by_column, dtype = read_header(file)
    if dtype.kind not in "biuf" or not dtype.isnative or not math.prod(shape):
        return None
    # Copy-on-write, because the kernels are not compiled for read-only arrays.
    return np.asarray(np.memmap(file, dtype, "c", file.tell(), shape, "F" if by_column else "C"))


@cache
def _temporary_folder_is_a_disk() -> bool:
    """On many systems /tmp is memory, where mapping a file would save nothing."""
    folder = Path(tempfile.gettempdir()).resolve()
    kinds = {Path(mount.mountpoint): mount.fstype for mount in psutil.disk_partitions(all=True)}
    return next((kinds[path] for path in (folder, *folder.parents) if path in kinds), "") not in ("tmpfs", "ramfs")
