"""The operator's settings. Each is the environment variable `SUBMAX_` + its name."""

import base64
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import ByteSize, Field, IPvAnyNetwork, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from submax.runtime.limits import Limits
from submax.runtime.machine import cores
from submax_jobs.errors import SetupError

Size = Annotated[ByteSize, Field(gt=0)]
Count = Annotated[int, Field(gt=0)]
Duration = Annotated[float, Field(gt=0, allow_inf_nan=False)]

PATH_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)


class Settings(BaseSettings):
    """docs/operations/running.md explains each one."""

    model_config = SettingsConfigDict(env_prefix="SUBMAX_", env_ignore_empty=True, frozen=True)

    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    data_dir: Path = Path(".submax")

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65_535)
    allow_unauthenticated: bool = False
    api_processes: Count | None = None
    path_prefix: str = Field(default_factory=lambda: os.environ.get("SCRIPT_NAME", ""))  # WSGI's name for it
    trusted_proxies: Annotated[tuple[IPvAnyNetwork, ...], NoDecode] = ()

    workers: Count | None = None
    job_memory: Size | None = None
    dataset_cache_bytes: Annotated[ByteSize, Field(ge=0)] = ByteSize(512 << 20)
    lease_seconds: Annotated[Duration, Field(ge=1)] = 15
    retention_days: Duration | None = None
    dataset_retention_days: Duration | None = None

    # Neither database stores a value of 1 GB, and PostgreSQL doubles one when it sends it as text.
    max_body_bytes: Annotated[Size, Field(le=480 << 20)] = ByteSize(64 << 20)
    max_dataset_bytes: Size = ByteSize(1 << 30)
    max_items: Count = Limits.items
    max_depth: Count = Limits.depth
    max_time_limit: Duration = Limits.seconds
    max_unfinished_jobs: Count = 10_000
    max_running_jobs: Count | None = None
    body_seconds: Duration = 60

    callback_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    callback_secret: SecretStr | None = None

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] | None = None

    @property
    def worker_count(self) -> int:
        """At least two by default, so that a short job can pass a long one."""
        return self.workers or max(2, min(cores(), 4))

    @property
    def limits(self) -> Limits:
        return Limits(items=self.max_items, depth=self.max_depth, seconds=self.max_time_limit)

    @property
    def callback_keys(self) -> list[bytes]:
        """The signing keys. There are two while an old one is being replaced."""
        return _signing_keys(self.callback_secret) if self.callback_secret else []

    def require_database_url(self) -> str:
        if self.database_url is None:
            raise SetupError(f"Set SUBMAX_DATABASE_URL, as postgresql://user:password@host/name. {_OR_SERVE}")
        return self.database_url

    def require_broker_url(self) -> str:
        if self.broker_url is None:
            raise SetupError(f"Set SUBMAX_BROKER_URL, as redis://host:6379/0. {_OR_SERVE}")
        return self.broker_url

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _in_any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_service_link(cls, value: object) -> object:
        """Kubernetes sets SUBMAX_PORT=tcp://ADDRESS:PORT in every pod beside a Service that is named submax."""
        return cls.model_fields["port"].default if str(value).startswith("tcp://") else value

    @field_validator("path_prefix")
    @classmethod
    def _check_prefix(cls, prefix: str) -> str:
        prefix = f"/{prefix.removeprefix('/')}".rstrip("/")
        if not PATH_PREFIX.fullmatch(prefix):
            raise ValueError("expected a path such as /submax, of letters, digits and - _ . ~")
        return prefix

    @field_validator("callback_hosts", "trusted_proxies", mode="before")
    @classmethod
    def _split_hosts(cls, value: object) -> object:
        return value.lower().replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("callback_hosts")
    @classmethod
    def _check_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        for host in hosts:
            parts = urlsplit(f"//{host}")
            if parts.netloc != host or not parts.hostname or "*" in host or "@" in host or parts.port == 0:
                raise ValueError(f"{host!r} is not a host or host:port, such as hooks.example.com or [::1]:9000")
        return hosts

    @field_validator("callback_secret")
    @classmethod
    def _check_secret(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is not None:
            _signing_keys(secret)
        return secret

    @model_validator(mode="after")
    def _callbacks_are_signed(self) -> Self:
        if self.callback_hosts and not self.callback_keys:
            raise ValueError(f"SUBMAX_CALLBACK_HOSTS needs SUBMAX_CALLBACK_SECRET to sign with. {_MAKE_A_SECRET}")
        return self


_OR_SERVE = "Or run everything on this machine with `submax serve`."
_MAKE_A_SECRET = 'Make one with: echo "whsec_$(openssl rand -base64 32)"'


def _signing_keys(secret: SecretStr) -> list[bytes]:
    try:
        keys = [base64.b64decode(s.removeprefix("whsec_"), validate=True) for s in secret.get_secret_value().split()]
    except ValueError:
        keys = []
    if not keys or not all(24 <= len(key) <= 64 for key in keys):
        raise ValueError(f"expected whsec_ and then 24 to 64 bytes in base64. {_MAKE_A_SECRET}")
    return keys


def load_settings(**flags: Any) -> Settings:
    """The environment's settings, overridden by the command-line flags that were given."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        # The values are left out: some are secrets.
        faults = [
            "".join(f"SUBMAX_{str(name).upper()}: " for name in fault["loc"][:1])
            + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        ]
        raise SetupError("\n".join(faults)) from None
