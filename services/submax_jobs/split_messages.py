"""The bytes that the steps of a split job pass on.

A message can be larger than any value that a database stores. A large one is therefore written in chunks, each in a
transaction of its own, before the transaction that ends the step gives it its name.
"""

import io
import uuid
from collections.abc import Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from submax_jobs.datasets import CHUNK_BYTES
from submax_jobs.disk_space import require_room
from submax_jobs.tables import split_chunks, split_messages


@dataclass(frozen=True)
class Prepared:
    """A small message itself, or where the chunks of a large one are."""

    body: bytes
    chunks_key: str | None = None
    chunks: int | None = None


def prepare(engine: sa.Engine, job_id: str, body: bytes) -> Prepared | None:
    """None if the job has ended. Chunks that never get a name go with the round."""
    if len(body) <= CHUNK_BYTES:
        return Prepared(body)
    require_room(engine, len(body))
    key, starts = str(uuid.uuid4()), range(0, len(body), CHUNK_BYTES)
    try:
        for position, start in enumerate(starts):
            chunk = {"chunks_key": key, "position": position, "data": body[start : start + CHUNK_BYTES]}
            with engine.begin() as connection:
                connection.execute(split_chunks.insert(), {"job_id": job_id, **chunk})
    except sa.exc.IntegrityError:
        return None
    return Prepared(b"", key, len(starts))


def add(connection: sa.Connection, job_id: str, messages: Mapping[str, Prepared]) -> None:
    rows = [{"job_id": job_id, "name": name, **vars(message)} for name, message in messages.items()]
    connection.execute(split_messages.insert(), rows)


def replace_all(connection: sa.Connection, job_id: str, messages: Mapping[str, Prepared]) -> None:
    kept = [message.chunks_key for message in messages.values() if message.chunks_key]
    connection.execute(split_messages.delete().where(split_messages.c.job_id == job_id))
    connection.execute(
        split_chunks.delete().where(split_chunks.c.job_id == job_id, split_chunks.c.chunks_key.not_in(kept))
    )
    add(connection, job_id, messages)


def read(connection: sa.Connection, job_id: str, name: str) -> bytes | None:
    """None if there is no such message, as when the job has ended."""
    named = sa.and_(split_messages.c.job_id == job_id, split_messages.c.name == name)
    row = connection.execute(sa.select(*split_messages.c["body", "chunks_key", "chunks"]).where(named)).first()
    if row is None:
        return None
    if row.chunks_key is None:
        return bytes(row.body)
    chunk = sa.select(split_chunks.c.data).where(
        split_chunks.c.job_id == job_id, split_chunks.c.chunks_key == row.chunks_key
    )
    whole = io.BytesIO()
    for position in range(row.chunks):
        data = connection.scalar(chunk.where(split_chunks.c.position == position))
        if data is None:
            return None
        whole.write(data)
    return whole.getvalue()
