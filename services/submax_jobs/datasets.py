"""Datasets: files addressed by their content and kept in chunks, so that workers need no shared disk."""

import os
import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import IO, Any, Self

import sqlalchemy as sa

from submax.errors import InvalidProblem
from submax.io.files import files
from submax.io.files.content import Content, Description, ReadingOptions
from submax.io.files.references import Reference
from submax.io.files.sources import FileSources
from submax.io.sources import Shape
from submax.runtime.machine import memory_limit
from submax_jobs.database import UNAVAILABLE, is_database_full, now, reading
from submax_jobs.disk_space import freeing_space, require_room
from submax_jobs.errors import Conflict, NotFound
from submax_jobs.lifetimes import FOREVER, Lifetime, expired
from submax_jobs.tables import dataset_chunks, datasets, uploads

# One transaction moves this much, so that SQLite's other writers never wait long.
CHUNK_BYTES = 2 << 20
_ABANDONED_SECONDS = 3600
_EXPIRY_BATCH = 50
_DISCARDED = 0  # as `touched_at`: the upload is being deleted, and can no longer become a dataset


@dataclass(frozen=True)
class Dataset:
    number: int
    id: str
    upload_id: str
    size: int
    created_at: float
    description: Description
    temporary: bool
    expires_at: float | None

    @classmethod
    def from_row(cls, row: sa.Row[Any]) -> Self:
        description, expires_at = Description.from_dict(row.description), None if row.temporary else row.expires_at
        return cls(row.number, row.id, row.upload_id, row.size, row.created_at, description, row.temporary, expires_at)


def find_dataset(engine: sa.Engine, owner: str, dataset_id: str) -> Dataset:
    with reading(engine) as connection:
        row = connection.execute(datasets.select().where(_own(owner, dataset_id))).first()
    if row is None:
        raise _no_such_dataset(dataset_id)
    return Dataset.from_row(row)


def renew_dataset(engine: sa.Engine, owner: str, dataset_id: str, lifetime: Lifetime) -> Dataset:
    """Count the dataset as uploaded again."""
    renew = datasets.update().where(_own(owner, dataset_id)).values(lifetime.of_stored_dataset())
    with engine.begin() as connection:
        row = connection.execute(renew.returning(datasets)).first()
    if row is None:
        raise _no_such_dataset(dataset_id)
    return Dataset.from_row(row)


def list_datasets(engine: sa.Engine, owner: str, *, before: int | None, limit: int) -> list[Dataset]:
    """Newest first, from the dataset numbered just below `before`."""
    query = datasets.select().where(datasets.c.owner == owner).order_by(datasets.c.number.desc()).limit(limit)
    if before is not None:
        query = query.where(datasets.c.number < before)
    with reading(engine) as connection:
        return [Dataset.from_row(row) for row in connection.execute(query)]


def store_dataset(
    engine: sa.Engine,
    owner: str,
    dataset_id: str,
    file: IO[bytes],
    description: Description,
    lifetime: Lifetime = FOREVER,
) -> Dataset:
    """The dataset appears whole or not at all. If the same file is stored twice at once, one copy stays."""
    upload_id = _store_chunks(engine, file)
    row = {"owner": owner, "id": dataset_id, "upload_id": upload_id, "size": file.tell(), "created_at": now()}
    row |= lifetime.of_new_dataset()
    insert = datasets.insert().values(**row, format=description.format, description=description.to_dict())
    while True:
        with suppress(sa.exc.IntegrityError), engine.begin() as connection:
            _touch(connection, upload_id)
            return Dataset.from_row(connection.execute(insert.returning(datasets)).one())
        with suppress(NotFound):  # The other copy was deleted just now, so ours is wanted after all.
            other = renew_dataset(engine, owner, dataset_id, lifetime)
            _delete_chunks(engine, upload_id)
            return other


def _store_chunks(engine: sa.Engine, file: IO[bytes]) -> str:
    """Returns the id of the upload, and leaves the file at its end."""
    require_room(engine, file.seek(0, os.SEEK_END))
    file.seek(0)
    upload_id = str(uuid.uuid4())
    with engine.begin() as connection:
        connection.execute(uploads.insert().values(id=upload_id, touched_at=now()))
    try:
        for position, chunk in enumerate(iter(lambda: file.read(CHUNK_BYTES), b"")):
            require_room(engine, len(chunk))
            with engine.begin() as connection:
                _touch(connection, upload_id)
                row = {"upload_id": upload_id, "position": position, "data": chunk}
                connection.execute(dataset_chunks.insert(), row)
    except UNAVAILABLE as error:
        if is_database_full(error):  # No caller could delete these chunks, and a sweeper would wait an hour.
            with freeing_space(engine):
                _delete_chunks(engine, upload_id)
        raise
    return upload_id


def delete_dataset(engine: sa.Engine, owner: str, dataset_id: str) -> None:
    with freeing_space(engine):
        if not _delete(engine, _own(owner, dataset_id)):
            raise _no_such_dataset(dataset_id)


def delete_expired_datasets(engine: sa.Engine, retention_seconds: float | None) -> int:
    """Delete a batch of them. Each is judged again as it is deleted, since an upload may just have renewed it."""
    due, deleted = expired(retention_seconds), 0
    with reading(engine) as connection:
        batch = connection.scalars(sa.select(datasets.c.number).where(due).limit(_EXPIRY_BATCH)).all()
    for number in batch:
        with suppress(Conflict):
            deleted += _delete(engine, sa.and_(datasets.c.number == number, due))
    return deleted


def _delete(engine: sa.Engine, which: sa.ColumnElement[bool]) -> bool:
    """The foreign key from unfinished jobs decides a race with a submission: one of the two is refused."""
    try:
        with engine.begin() as connection:
            upload_id = connection.scalar(datasets.delete().where(which).returning(datasets.c.upload_id))
            if upload_id is None:
                return False
            connection.execute(uploads.update().where(uploads.c.id == upload_id).values(touched_at=_DISCARDED))
    except sa.exc.IntegrityError:
        raise Conflict("An unfinished job needs this dataset. Wait for the job, or cancel it.") from None
    with suppress(*UNAVAILABLE):  # It is gone for the caller; the sweeper frees the rest.
        _delete_chunks(engine, upload_id)
    return True


def delete_abandoned_uploads(engine: sa.Engine) -> int:
    """Free the chunks that a process left behind when it died while storing or deleting a dataset."""
    abandoned = sa.and_(
        uploads.c.touched_at < now() - _ABANDONED_SECONDS, ~sa.exists().where(datasets.c.upload_id == uploads.c.id)
    )
    with reading(engine) as connection:
        if connection.scalar(sa.select(uploads.c.id).where(abandoned).limit(1)) is None:
            return 0
    with engine.begin() as connection:
        discard = uploads.update().where(abandoned).values(touched_at=_DISCARDED).returning(uploads.c.id)
        found = connection.scalars(discard).all()
    for upload_id in found:
        _delete_chunks(engine, upload_id)
    return len(found)


class StoredSources(FileSources):
    """Resolves `{"dataset": ID}` among one caller's datasets. Make one for each request."""

    def __init__(self, engine: sa.Engine, owner: str, most_unpacked: int | None = None) -> None:
        self._engine, self._owner, self._most_unpacked = engine, owner, most_unpacked
        self._found: dict[str, Dataset] = {}

    def parse(self, reference: Mapping[str, Any], shape: Shape) -> Reference:
        if "file" in reference:
            raise InvalidProblem.at(
                "/file",
                'The service reads no files of its own. Upload the file to /v1/datasets and give {"dataset": ID}, '
                "or let `submax submit` do that.",
            )
        return Reference.parse(reference, "dataset", shape)

    def members(self, stack: Mapping[str, Any]) -> list[dict[str, Any]]:
        if "files" in stack:
            advice = 'Upload them to /v1/datasets and give {"datasets": [ID, …]}, or let `submax submit` do that.'
            raise InvalidProblem.at("/files", f"The service reads no files of its own. {advice}")
        return super().members(stack)

    def size(self, source: str) -> int:
        return self._dataset(source).size

    def describe(self, source: str) -> Description:
        return self._dataset(source).description

    def read(self, source: str, options: ReadingOptions) -> Content:
        with self._download(self._dataset(source)) as file:
            # The limit on its size was held when it was uploaded; lowering that breaks no stored dataset.
            return files.read(file, options, self._most_unpacked or memory_limit())

    @contextmanager
    def _download(self, dataset: Dataset) -> Iterator[IO[bytes]]:
        chunk = sa.select(dataset_chunks.c.data).where(dataset_chunks.c.upload_id == dataset.upload_id)
        with TemporaryFile() as file:
            position = 0
            while file.tell() < dataset.size:
                with reading(self._engine) as connection:
                    data = connection.scalar(chunk.where(dataset_chunks.c.position == position))
                if data is None:
                    raise InvalidProblem.at("/dataset", "The dataset was deleted while it was read. Upload it again.")
                file.write(data)
                position += 1
            file.flush()
            yield file

    def _dataset(self, dataset_id: str) -> Dataset:
        if dataset_id not in self._found:
            try:
                self._found[dataset_id] = find_dataset(self._engine, self._owner, dataset_id)
            except NotFound as error:
                raise InvalidProblem.at(
                    "/dataset", f"{error} Upload the file to /v1/datasets, and use its id."
                ) from None
        return self._found[dataset_id]


def _own(owner: str, dataset_id: str) -> sa.ColumnElement[bool]:
    if not re.fullmatch(r"[0-9a-f]{64}", dataset_id):  # PostgreSQL raises an error on some text, such as NUL.
        raise _no_such_dataset(dataset_id)
    return sa.and_(datasets.c.owner == owner, datasets.c.id == dataset_id)


def _no_such_dataset(dataset_id: str) -> NotFound:
    return NotFound(f"There is no dataset {dataset_id[:64]!r}.")


def _touch(connection: sa.Connection, upload_id: str) -> None:
    alive = uploads.update().where(uploads.c.id == upload_id, uploads.c.touched_at != _DISCARDED)
    if not connection.execute(alive.values(touched_at=now())).rowcount:
        raise Conflict("The upload stalled for so long that it was given up. Send it again.")


def _delete_chunks(engine: sa.Engine, upload_id: str) -> None:
    of_upload = dataset_chunks.c.upload_id == upload_id
    some = dataset_chunks.c.position.in_(sa.select(dataset_chunks.c.position).where(of_upload).limit(8))
    while True:
        with engine.begin() as connection:
            if not connection.execute(dataset_chunks.delete().where(of_upload, some)).rowcount:
                connection.execute(uploads.delete().where(uploads.c.id == upload_id))
                return
