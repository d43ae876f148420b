"""What is checked and prepared before a part starts, so that a mistake is one clear line and not a crash."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa

from submax_jobs import schema
from submax_jobs.broker import Broker
from submax_jobs.broker_url import BrokerUrl
from submax_jobs.database import UNAVAILABLE, cause_of, open_database
from submax_jobs.errors import SetupError
from submax_jobs.logs import configure_logging
from submax_jobs.settings import Settings, load_settings

log = logging.getLogger(__name__)


@contextmanager
def database(url: str) -> Iterator[sa.Engine]:
    """An engine for one short errand. No connection is left for a fork to inherit."""
    engine = open_database(url)
    try:
        yield engine
    except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
        raise SetupError(f"Cannot use the database at {engine.url.set(query={})}: {cause_of(error)}") from None
    finally:
        engine.dispose()


def prepare_part(part: str, **flags: Any) -> Settings:
    settings = load_settings(**flags)
    url = settings.require_database_url()
    ignored = BrokerUrl.parse(settings.require_broker_url()).ignored
    Broker(settings.require_broker_url()).refuse_cluster_mode()
    configure_logging(settings, part)
    if ignored:
        log.warning("SUBMAX_BROKER_URL has options that are not used", extra={"options": ignored})
    with database(url) as engine:
        try:
            schema.require_current(engine)
        except UNAVAILABLE as error:  # A part that restarts during an outage rides it out like the rest.
            log.warning("database unavailable", extra={"cause": cause_of(error)})
    return settings
