"""The service relies on file locks, process groups and forking, which Windows does not have."""

from importlib.util import find_spec

import click


def require_unix() -> None:
    """Call it before importing any part of the service."""
    if find_spec("fcntl") is None:
        command = click.get_current_context().command_path
        raise click.ClickException(
            f"`{command}` needs Linux or macOS. On Windows, run it in WSL (https://learn.microsoft.com/windows/wsl) "
            "or in Docker. `submax pick`, `submax solve` and `submax submit` do not need either."
        )
