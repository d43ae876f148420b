"""The API's socket."""

import logging
import socket
from contextlib import suppress

from submax_cli.serving.startup import database
from submax_jobs.database import UNAVAILABLE
from submax_jobs.errors import SetupError
from submax_jobs.keys import ANONYMOUS, owner_of
from submax_jobs.network import is_loopback
from submax_jobs.settings import Settings

log = logging.getLogger(__name__)


def bind(settings: Settings) -> socket.socket:
    """Bound but not listening: callers are refused until the API is ready for them."""
    host = settings.host.strip("[]")
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, settings.port))
    except (OSError, TypeError) as error:
        listener.close()
        cause = getattr(error, "strerror", error)
        raise SetupError(
            f"Cannot listen on {host} port {settings.port}: {cause}. Try another --port or --host."
        ) from None
    return listener


def refuse_to_be_open(settings: Settings, listener: socket.socket, database_url: str) -> None:
    if is_loopback(listener.getsockname()[0]) or settings.allow_unauthenticated:
        return
    # While the database is down the API starts all the same. Every request is checked for a key in any case.
    with database(database_url) as engine, suppress(*UNAVAILABLE):
        if owner_of(engine, None) == ANONYMOUS:
            raise SetupError(
                "There is no API key, so anyone who can reach this machine could use the service. "
                "Make a key with `submax keys create NAME`, or pass --allow-unauthenticated."
            )


def url_of(listener: socket.socket) -> str:
    """An address at which this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def log_address(listener: socket.socket) -> None:
    log.info("starting", extra={"url": url_of(listener)})
