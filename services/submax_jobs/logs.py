"""One line to an event on standard error: JSON, or text on a terminal. Pass fields as `extra`."""

import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import orjson

from submax_jobs.jobs import timestamp
from submax_jobs.settings import Settings

_bound: ContextVar[dict[str, object] | None] = ContextVar("log_fields", default=None)

# Celery's `data` repeats its message.
_NOT_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "data"}


@contextmanager
def log_fields(**fields: object) -> Iterator[None]:
    """Add these to every line that this thread logs meanwhile."""
    token = _bound.set({**(_bound.get() or {}), **fields})
    try:
        yield
    finally:
        _bound.reset(token)


def configure_logging(settings: Settings, part: str) -> None:
    handler = logging.StreamHandler()
    as_text = settings.log_format == "text" or (settings.log_format is None and sys.stderr.isatty())
    handler.setFormatter(_Formatter(part, as_text))
    # Libraries stay at warnings: below that they log URLs and statements, which hold secrets and data.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    for package in ("submax_api", "submax_cli", "submax_jobs", "submax_worker"):
        logging.getLogger(package).setLevel(settings.log_level.upper())


class _Formatter(logging.Formatter):
    def __init__(self, part: str, as_text: bool) -> None:
        super().__init__()
        self._part = part
        self._as_text = as_text

    def format(self, record: logging.LogRecord) -> str:
        extra = {name: value for name, value in vars(record).items() if name not in _NOT_FIELDS}
        fields = {**(_bound.get() or {}), **extra}
        if record.exc_info and record.exc_info[1]:
            fields |= _without_its_message(record.exc_info[1])
            if record.name.startswith("submax."):  # The library logs only a plugin that will not load.
                fields["cause"] = str(record.exc_info[1])
        time, level, event = timestamp(record.created), record.levelname.lower(), record.getMessage()
        if not self._as_text:
            return _json(
                {"time": time, "level": level, "part": self._part, "pid": record.process, "event": event} | fields
            )
        frames = fields.pop("traceback", [])
        line = f"{time} {level} {self._part}: {event}" + "".join(f" {k}={_json(v)}" for k, v in fields.items())
        return "\n    ".join([line, *frames]) if isinstance(frames, list) else line


def _json(value: object) -> str:
    return orjson.dumps(value, default=str).decode()


def _without_its_message(error: BaseException) -> dict[str, Any]:
    """What was raised and where. The message is left out, since it may quote a label or a number of the caller's."""
    frames = [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in traceback.extract_tb(error.__traceback__)]
    return {"exception": type(error).__qualname__, "traceback": frames}
