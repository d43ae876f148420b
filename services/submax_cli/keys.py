"""`submax keys`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from submax_cli import options
from submax_cli.unix import require_unix

if TYPE_CHECKING:
    from sqlalchemy import Engine


@click.group()
def keys() -> None:
    """Create, list and revoke API keys."""


@keys.command()
@click.argument("name")
@options.data_dir
def create(name: str, data_dir: Path | None) -> None:
    """Create a key for the caller NAME, and print it.

    The key is shown only this once. As soon as a key exists, every request to /v1 needs one.
    """
    require_unix()
    from submax_jobs.keys import create_key

    with _key_store(data_dir, create=True) as engine:
        key = create_key(engine, name)
    click.echo("Send this key as `Authorization: Bearer KEY`. It is not shown again.", err=True)
    click.echo(key)


@keys.command("list")
@options.data_dir
def list_(data_dir: Path | None) -> None:
    """List the keys' names, dates and states."""
    require_unix()
    from submax_jobs.jobs import timestamp
    from submax_jobs.keys import list_keys

    with _key_store(data_dir) as engine:
        records = list_keys(engine)
    if not records:
        click.echo("There are no keys.", err=True)
    width = max((len(record.name) for record in records), default=0)
    for record in records:
        state = "active" if record.revoked_at is None else f"revoked {timestamp(record.revoked_at)}"
        click.echo(f"{record.name:{width}}  created {timestamp(record.created_at)}  {state}")


@keys.command()
@click.argument("name")
@options.data_dir
def revoke(name: str, data_dir: Path | None) -> None:
    """Revoke the key of NAME at once.

    Its jobs are kept, and a new key with the same name can read them.
    """
    require_unix()
    from submax_jobs.keys import revoke_key

    with _key_store(data_dir) as engine:
        revoke_key(engine, name)
    click.echo(f"Revoked the key of {name}.")


@contextmanager
def _key_store(data_dir: Path | None, create: bool = False) -> Iterator["Engine"]:
    """The database that `submax serve` would use. A key can be made before the service has ever run."""
    from submax_cli.serving.data_folder import DataFolder
    from submax_cli.serving.startup import database
    from submax_jobs import schema
    from submax_jobs.settings import load_settings

    settings = load_settings(data_dir=data_dir)
    url = settings.database_url
    if url is None:
        folder = DataFolder(settings.data_dir)
        if not folder.database.exists():
            if not create:
                raise click.ClickException(f"There is no service in {folder.path}. Give the --data-dir that it uses.")
            click.echo(f"Starting a new data folder in {folder.path}.", err=True)
            folder.create()
        url = folder.database_url
    with database(url) as engine:
        if schema.is_empty(engine):
            schema.migrate(engine)
        schema.require_current(engine)
        yield engine
