"""Reads SUBMAX_BROKER_URL. Celery and redis-py each have a dialect of their own, so neither is given the text."""

import inspect
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import quote, urlsplit

import redis
from redis.connection import parse_url

from submax_jobs.errors import SetupError

_TLS_OPTIONS = {name for name in inspect.signature(redis.SSLConnection).parameters if name.startswith("ssl_")}
_ADDRESS_OPTIONS = {"connection_class", "host", "port", "path", "db", "username", "password"}


@dataclass(frozen=True)
class BrokerUrl:
    options: dict[str, Any] = field(repr=False)  # As redis-py's connection pool takes them.
    ignored: list[str]  # The names of any other options in the URL.

    @classmethod
    def parse(cls, url: str) -> Self:
        scheme, _, rest = url.partition("://")
        scheme = "unix" if scheme == "redis+socket" else scheme
        if scheme not in ("redis", "rediss", "unix"):
            raise _refusal("must look like redis://host:6379/0, rediss://… or unix:///path/to/socket")
        try:
            given = _read(scheme, rest)
        except (ValueError, KeyError):
            raise _refusal(
                "cannot be read. Percent-encode any symbol in its password, and give the database as a number."
            ) from None
        if scheme == "rediss":
            # Celery spells it CERT_REQUIRED, and redis-py required.
            given["ssl_cert_reqs"] = given.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
            if given["ssl_cert_reqs"] not in ("required", "optional", "none"):
                raise _refusal("has an ssl_cert_reqs that is not required, optional or none.")
        elif scheme == "redis" and given.keys() & _TLS_OPTIONS:
            raise _refusal("has ssl_ options, but redis:// is not encrypted. Begin it with rediss://.")
        known = _ADDRESS_OPTIONS | (_TLS_OPTIONS if scheme == "rediss" else set())
        return cls({name: given[name] for name in given.keys() & known}, sorted(given.keys() - known))

    def celery_settings(self) -> dict[str, Any]:
        options = self.options
        login = ":".join(quote(options.get(name, ""), safe="") for name in ("username", "password"))
        if "path" in options:
            url = f"redis+socket://{login}@{quote(options['path'])}?virtual_host={options['db']}"
        else:
            host = options.get("host", "localhost")
            url = f"redis://{login}@{f'[{host}]' if ':' in host else host}:{options.get('port', 6379)}/{options['db']}"
        tls = {name: options[name] for name in options.keys() & _TLS_OPTIONS}
        # CELERY_BROKER_URL, if some other program set it, overrides `broker_url` but not these two.
        return {"broker_read_url": url, "broker_write_url": url, "broker_use_ssl": tls or False}

    def without_password(self, text: str) -> str:
        return text.replace(self.options["password"], "***") if "password" in self.options else text


def _read(scheme: str, rest: str) -> dict[str, Any]:
    parts = urlsplit(f"{scheme}://{rest}")
    given: dict[str, Any] = parse_url(f"{scheme}://{rest}")  # type: ignore[no-untyped-call]
    # redis-py would pass over these, which are what is left of a password with a bare #, ? or / in it.
    if parts.fragment or "@" in parts.query.partition("=")[0]:
        raise ValueError
    number = given.pop("virtual_host", "0") if scheme == "unix" else parts.path.strip("/") or "0"
    given.setdefault("db", int(number))
    if ("path" in given) != (scheme == "unix"):
        raise ValueError
    return given


def _refusal(detail: str) -> SetupError:
    return SetupError(f"SUBMAX_BROKER_URL {detail}")
