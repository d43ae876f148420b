"""The commands that run the service, whole or in parts."""

import os
import socket
from contextlib import suppress
from functools import partial
from typing import Any

import click

from submax_cli import options
from submax_cli.unix import require_unix


@click.command()
@options.host
@options.port
@options.data_dir
@options.workers
@options.allow_unauthenticated
def serve(**flags: Any) -> None:
    """Run the whole job service on this machine.

    This starts the API, the web console, a worker, a broker and a database. It needs no other setup.
    """
    require_unix()
    from submax_cli.serving.everything import serve_everything
    from submax_jobs.settings import load_settings

    serve_everything(load_settings(**flags))


@click.command()
@options.host
@options.port
@options.allow_unauthenticated
@options.listen_fd
@options.ready_fd
def api(listen_fd: int | None, ready_fd: int | None, **flags: Any) -> None:
    """Run only the API, for a service on several machines.

    Set SUBMAX_DATABASE_URL and SUBMAX_BROKER_URL, and run `submax migrate` first.
    """
    require_unix()
    from submax_cli.serving import listening, startup

    settings = startup.prepare_part("api", **flags)
    if listen_fd is None:
        listener = listening.bind(settings)
        listening.refuse_to_be_open(settings, listener, settings.require_database_url())
        listening.log_address(listener)
    else:
        listener = socket.socket(fileno=listen_fd)

    from submax_api.server import run_api

    run_api(settings, listener, partial(_say_ready, ready_fd))


@click.command()
@options.workers
@options.ready_fd
def worker(ready_fd: int | None, **flags: Any) -> None:
    """Run only a worker, for a service on several machines.

    Set SUBMAX_DATABASE_URL and SUBMAX_BROKER_URL to the same values as for `submax api`.
    """
    require_unix()
    from submax_cli.serving import startup

    settings = startup.prepare_part("worker", **flags)

    from submax_worker.worker import run_worker

    raise SystemExit(run_worker(settings, partial(_say_ready, ready_fd)))


@click.command()
def migrate() -> None:
    """Create or upgrade the database's tables.

    Set SUBMAX_DATABASE_URL first. You do not need this command with `submax serve`, which does the same as it starts.
    """
    from submax_cli.serving.startup import database
    from submax_jobs import schema
    from submax_jobs.settings import load_settings

    with database(load_settings().require_database_url()) as engine:
        before, latest = schema.revision_of(engine), schema.revisions()[-1]
        schema.migrate(engine)
    if before in (None, latest):
        click.echo(f"The database is up to date, at revision {latest}.")
    else:
        click.echo(f"Upgraded the database from revision {before} to {latest}.")


def _say_ready(pipe: int | None) -> None:
    if pipe is not None:
        with suppress(OSError):  # The supervisor listens only at the start.
            os.write(pipe, b".")
