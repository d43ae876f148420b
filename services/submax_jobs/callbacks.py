"""Which URLs may be called back, and the callbacks that are owed. They are rows, so they outlast any restart."""

from collections.abc import Collection
from dataclasses import dataclass

import httpx
import sqlalchemy as sa

from submax.errors import InvalidProblem, show
from submax_jobs import tallies
from submax_jobs.database import now, reading
from submax_jobs.jobs import WITH_RESULT, Job
from submax_jobs.tables import callbacks, jobs

# The wait after each failed try: about a day in all.
BACKOFF_SECONDS = (1, 3, 10, 30, 120, 600, 1800, 7200, 21_600, 57_600)
_LONGEST_WAIT_SECONDS = 86_400  # A callback that is owed keeps its job from expiring.
_MAX_URL_LENGTH = 2048


def allowed_url(text: str, hosts: Collection[str]) -> httpx.URL:
    """The URL, read by the parser that will connect to it, if the operator lists its host."""

    def refuse(detail: str) -> InvalidProblem:
        return InvalidProblem.at("/callback_url", detail)

    if not hosts:
        raise refuse("This service makes no callbacks. Its operator can list hosts in SUBMAX_CALLBACK_HOSTS.")
    if len(text) > _MAX_URL_LENGTH:
        raise refuse(f"The URL is longer than {_MAX_URL_LENGTH} characters.")
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode("ascii")
    except (httpx.InvalidURL, ValueError):
        raise refuse(f"{show(text)} is not a URL.") from None
    if url.scheme not in ("http", "https") or not host or not 0 < (url.port or 1) < 65_536:
        raise refuse(f"Expected an http:// or https:// URL, not {show(text)}.")
    if url.userinfo:
        raise refuse("Leave the user and password out of the URL. The signature shows who is calling.")
    host = f"[{host}]" if ":" in host else host
    address = f"{host}:{url.port or (443 if url.scheme == 'https' else 80)}"
    if host not in hosts and address not in hosts:
        raise refuse(f"{show(address)} is not among the hosts in this service's SUBMAX_CALLBACK_HOSTS.")
    return url


@dataclass(frozen=True)
class Callback:
    job: Job
    url: str
    request_id: str
    tries: int  # This one included.


def take_due(engine: sa.Engine, hold_seconds: float) -> Callback | None:
    """The callback that has waited longest. If its taker dies, it falls due again after `hold_seconds`."""
    due = callbacks.c.due_at <= now()
    while True:
        with engine.begin() as connection:
            job_id = connection.scalar(sa.select(callbacks.c.job_id).where(due).order_by(callbacks.c.due_at).limit(1))
            if job_id is None:
                return None
            take = callbacks.update().where(callbacks.c.job_id == job_id, due).returning(callbacks.c.tries)
            tries = connection.scalar(take.values(tries=callbacks.c.tries + 1, due_at=now() + hold_seconds))
        if tries is None:
            continue  # Another worker was quicker.
        with reading(engine) as connection:
            query = WITH_RESULT.add_columns(jobs.c.callback_url, jobs.c.request_id).where(jobs.c.id == job_id)
            if row := connection.execute(query).first():
                return Callback(Job(*row[:-2]), row.callback_url, row.request_id, tries)


def record_try(
    engine: sa.Engine, callback: Callback, *, delivered: bool, may_retry: bool, retry_after: float = 0
) -> str:
    """Returns what became of it: delivered, retried or abandoned. `retry_after` is the receiver's own wish."""
    this_try = sa.and_(callbacks.c.job_id == callback.job.id, callbacks.c.tries == callback.tries)
    will_retry = not delivered and may_retry and callback.tries <= len(BACKOFF_SECONDS)
    fate = "retried" if will_retry else "delivered" if delivered else "abandoned"
    show_on_job = (
        jobs.update()
        .where(jobs.c.id == callback.job.id, jobs.c.callback_tries < callback.tries)
        .values(callback_status="pending" if will_retry else fate, callback_tries=callback.tries)
    )
    with engine.begin() as connection:
        connection.execute(show_on_job)  # First, since deleting a job also locks its row before its callback's.
        if will_retry:
            later = now() + max(BACKOFF_SECONDS[callback.tries - 1], min(retry_after, _LONGEST_WAIT_SECONDS))
            connection.execute(callbacks.update().where(this_try).values(due_at=later))
        else:
            connection.execute(callbacks.delete().where(this_try))
        tallies.count(connection, "callback", fate)
    return fate
