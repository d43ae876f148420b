"""Keeps parsed datasets in a worker's memory, so that solving many times parses once."""

from collections import OrderedDict

import sqlalchemy as sa

from submax.io.files.content import Content, Options
from submax_jobs.datasets import StoredSources

_Key = tuple[str, str, Options]  # owner, dataset and how it was read
_ENTRY_BYTES = 4096  # so that tiny datasets count too


class DatasetCache:
    """Drops what was used longest ago. One for each process that solves, which solves one job at a time."""

    def __init__(self, limit: int) -> None:
        self._limit, self._size = limit, 0
        self._contents: OrderedDict[_Key, Content] = OrderedDict()

    def get(self, key: _Key) -> Content | None:
        if key in self._contents:
            self._contents.move_to_end(key)
        return self._contents.get(key)

    def add(self, key: _Key, content: Content) -> None:
        if _size(content) > self._limit:
            return
        self._contents[key] = content
        self._size += _size(content)
        while self._size > self._limit:
            self._size -= _size(self._contents.popitem(last=False)[1])


class CachedSources(StoredSources):
    """Make one for each job. The database still says whether the dataset exists and whose it is."""

    def __init__(self, engine: sa.Engine, owner: str, cache: DatasetCache) -> None:
        super().__init__(engine, owner)
        self._cache = cache
        self._used: dict[_Key, Content] = {}  # even one too large for the cache is parsed only once for a job

    def read(self, source: str, options: Options) -> Content:
        key = (self._owner, source, options)
        content = self._used.get(key) or self._cache.get(key)
        if content is None:
            content = super().read(source, options)
            self._cache.add(key, content)
        self._used[key] = content
        return content


def _size(content: Content) -> int:
    return content.nbytes + _ENTRY_BYTES + 256 * len(content.description.columns)
