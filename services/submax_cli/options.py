"""Flags that several commands share. Each overrides the setting of the same name."""

from pathlib import Path

import click

host = click.option("--host", metavar="ADDRESS", help="The address to listen on.  [default: 127.0.0.1]")
port = click.option(
    "--port",
    type=click.IntRange(0, 65_535),
    metavar="PORT",
    help="The port to listen on. 0 picks a free port.  [default: 8000]",
)
allow_unauthenticated = click.option(
    "--allow-unauthenticated",
    is_flag=True,
    default=None,
    help="Accept requests from other machines even though no API key exists.",
)
workers = click.option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many jobs to solve at once.  [default: the number of cores, but from 2 to 4]",
)
data_dir = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder that holds the database, unless SUBMAX_DATABASE_URL is set.  [default: .submax]",
)

# How `submax serve` talks to the parts that it starts.
listen_fd = click.option("--listen-fd", type=int, hidden=True)
ready_fd = click.option("--ready-fd", type=int, hidden=True)
