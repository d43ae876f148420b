"""The `submax` command. Each subcommand imports its machinery only when it runs, so that `--help` is quick."""

from typing import Any

import click

from submax import __version__
from submax.errors import SubmaxError
from submax_cli.keys import keys
from submax_cli.pick import pick
from submax_cli.service import api, migrate, serve, worker
from submax_cli.solve import solve
from submax_cli.submit import submit


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SubmaxError as error:
            raise click.ClickException(str(error)) from None


@click.group(
    cls=_Commands,
    commands=[serve, api, worker, migrate, keys, pick, solve, submit],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def main() -> None:
    """Pick the best few items, with a proof of how good the answer is.

    Start with `submax serve` to run the job service, or with `submax pick` to choose rows from a table.
    `submax COMMAND --help` explains each command.
    """
