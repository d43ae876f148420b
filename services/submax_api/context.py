"""What a route works with: this process's connections, and who is calling."""

from dataclasses import dataclass, field
from typing import cast

import sqlalchemy as sa
from flask import current_app, g

from submax_api.request_metrics import RequestMetrics
from submax_api.waiting import Waiters
from submax_jobs.broker import Broker
from submax_jobs.settings import Settings


@dataclass(frozen=True)
class Service:
    settings: Settings
    engine: sa.Engine
    broker: Broker
    waiters: Waiters
    request_metrics: RequestMetrics = field(default_factory=RequestMetrics)


def service() -> Service:
    return cast(Service, current_app.extensions["submax"])


def caller() -> str:
    """The owner of whatever this request makes or reads. Known on every route under /v1."""
    return cast(str, g.caller)
