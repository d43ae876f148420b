"""API keys. A key's name owns what is submitted with it, so a replacement key inherits the jobs."""

import hashlib
import re
import secrets
from dataclasses import dataclass

import sqlalchemy as sa

from submax.errors import show
from submax_jobs.database import now, reading, take_lock
from submax_jobs.errors import Conflict, NotFound, SetupError
from submax_jobs.tables import api_keys

# Owns everything while there are no keys. No key can have this name.
ANONYMOUS = ""

_ACTIVE = api_keys.c.revoked_at.is_(None)
_OWNER = sa.select(api_keys.c.name).where(api_keys.c.digest == sa.bindparam("digest"), _ACTIVE)
_ANY_KEY = sa.select(api_keys.c.name).limit(1)


@dataclass(frozen=True)
class KeyRecord:
    name: str
    created_at: float
    revoked_at: float | None


def _digest(key: str) -> str:
    # A key is 256 random bits, so a salt or a slow hash would add nothing.
    return hashlib.sha256(key.encode()).hexdigest()


def create_key(engine: sa.Engine, name: str) -> str:
    """Returns the key, which is not stored and cannot be shown again."""
    if not re.fullmatch(r"\S(.{0,62}\S)?", name) or not name.isprintable():
        raise SetupError(f"A key's name is 1 to 64 printable characters with no space at either end, not {show(name)}.")
    key = f"submax_{secrets.token_urlsafe(32)}"
    with engine.begin() as connection:
        take_lock(connection, "keys")
        if connection.scalar(sa.select(api_keys.c.name).where(api_keys.c.name == name, _ACTIVE)):
            raise Conflict(f"There is already a key named {show(name)}. Revoke it first, or choose another name.")
        connection.execute(api_keys.insert().values(digest=_digest(key), name=name, created_at=now()))
    return key


def revoke_key(engine: sa.Engine, name: str) -> None:
    with engine.begin() as connection:
        revoke = api_keys.update().where(api_keys.c.name == name, _ACTIVE).values(revoked_at=now())
        if not connection.execute(revoke).rowcount:
            raise NotFound(f"There is no active key named {show(name)}. `submax keys list` shows the names.")


def list_keys(engine: sa.Engine) -> list[KeyRecord]:
    query = sa.select(api_keys.c.name, api_keys.c.created_at, api_keys.c.revoked_at).order_by(api_keys.c.created_at)
    with reading(engine) as connection:
        return [KeyRecord(*row) for row in connection.execute(query)]


def owner_of(engine: sa.Engine, key: str | None) -> str | None:
    """The name of this key; `ANONYMOUS` if no key was ever made; otherwise None.

    A revoked key still counts as made, so that revoking the last one does not open the service to all.
    """
    with reading(engine) as connection:
        name: str | None = connection.scalar(_OWNER, {"digest": _digest(key)}) if key else None
        if name is None and connection.scalar(_ANY_KEY) is None:
            return ANONYMOUS
    return name
