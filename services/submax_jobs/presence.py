"""Which workers are alive. Each solving process says so to the broker, again and again, for the length of a lease.

Only the metrics read this. It is kept in the broker so that an idle worker writes nothing to the database's disk.
"""

from contextlib import suppress
from dataclasses import dataclass

from submax_jobs.broker import BROKER_ERRORS, Broker

_KEY = "submax:processes"  # A sorted set of WORKER/NUMBER, scored by the time at which each entry lapses.


@dataclass(frozen=True)
class Workforce:
    workers: int
    processes: int


def announce(broker: Broker, worker: str, process: int, seconds: float) -> None:
    """A process that replaces a dead one has its number, and so its entry."""
    with suppress(*BROKER_ERRORS):
        now = _now(broker)
        broker.client.zremrangebyscore(_KEY, "-inf", now)
        broker.client.zadd(_KEY, {f"{worker}/{process}": now + seconds})


def withdraw(broker: Broker, worker: str, processes: int) -> None:
    with suppress(*BROKER_ERRORS):
        broker.client.zrem(_KEY, *(f"{worker}/{process}" for process in range(processes)))


def read_workforce(broker: Broker) -> Workforce | None:
    """None if the broker does not answer."""
    with suppress(*BROKER_ERRORS):
        entries = broker.client.zrangebyscore(_KEY, _now(broker), "+inf")
        return Workforce(len({str(entry).partition("/")[0] for entry in entries}), len(entries))
    return None


def _now(broker: Broker) -> float:
    """By the broker's clock, since the machines' own need not agree."""
    seconds, microseconds = broker.client.time()
    return seconds + microseconds / 1e6
