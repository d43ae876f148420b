"""`--output` and `--assignment`: the files that a command writes once it has printed its answer."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any, TypeVar

import click

from submax.result import Result
from submax_cli.terminal import note

if TYPE_CHECKING:
    from submax.answers.inputs import Inputs
    from submax.io.sources import Sources
    from submax.questions.translation import Translation

Command = TypeVar("Command", bound=Callable[..., None])
Save = Callable[[str, Path], None]  # writes the export of that name, or raises `NothingToExport`


def output_options(command: Command) -> Command:
    kind = click.Path(dir_okay=False, path_type=Path)
    for flag, text in (
        ("--assignment", "Write which pick serves each client to this .csv or .parquet file."),
        ("--output", "Write the picks' rows to this .csv or .parquet file, or a map to this .geojson file."),
    ):
        command = click.option(flag, type=kind, callback=_writable, help=text)(command)
    return command


def _writable(context: click.Context, flag: click.Parameter, path: Path | None) -> Path | None:
    """Found out now, and not after a long solve."""
    if path is None:
        return None
    if path.suffix.lower() not in (".csv", ".parquet", *([".geojson"] if flag.name == "output" else [])):
        endings = ".csv or .parquet" + (", or .geojson for a map" if flag.name == "output" else "")
        raise click.BadParameter(f"Cannot tell the format of {path.name!r}. Its ending must be {endings}.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise click.BadParameter(f"Cannot write {str(path)!r}. Does its folder exist?")
    return path


def require_apart(request: dict[str, Any], folder: Path, *targets: Path | None) -> None:
    """Refuse to write over a file that the request reads, or to write two tables to one file."""
    from submax.client.packing import data_fields
    from submax.io.files.stacks import matching_files, stack_key

    written = [target.resolve() for target in targets if target]
    if len(set(written)) < len(written):
        raise click.UsageError("--output and --assignment name the same file.")
    for holder, field, _ in data_fields(request) if written else ():
        name = holder[field].get("file") if isinstance(holder[field], dict) else None
        several = matching_files(folder, holder[field]["files"]) if stack_key(holder[field]) == "files" else []
        for each in [name, *several]:
            if isinstance(each, str) and "\0" not in each and (folder / each).resolve() in written:
                raise click.UsageError(f"{each!r} is read as input, and would be overwritten. Write to another file.")


def input_reader(translation: "Translation", result: Result, sources: "Sources") -> "Callable[[], Inputs]":
    @cache
    def read() -> "Inputs":
        from submax.answers.inputs import Inputs

        return Inputs(translation, result, sources)

    return read


def saving_here(result: Result, read_inputs: "Callable[[], Inputs]") -> Save:
    def save(name: str, target: Path) -> None:
        from shutil import copyfileobj

        from submax.answers.exports import export

        with TemporaryFile() as made:
            export(name, result, read_inputs, made)
            made.seek(0)
            with target.open("wb") as file:
                copyfileobj(made, file)

    return save


def write_outputs(result: Result, output: Path | None, assignment: Path | None, save: Save) -> None:
    if not (output or assignment):
        return
    from submax.answers.tables import NothingToExport, picks_table
    from submax.answers.writing import write_table

    if output and output.suffix.lower() == ".geojson":
        save("map.geojson", output)
        note(f"Wrote the map to {output}.")
    elif output:
        format = output.suffix.lower()[1:]
        try:
            save(f"rows.{format}", output)
            note(f"Wrote the picks' rows to {output}.")
        except NothingToExport as error:
            with output.open("wb") as file:
                write_table(picks_table(result), file, format)
            note(f"{error} Wrote the picks' indices and labels to {output}.")
    if assignment:
        save(f"assignment{assignment.suffix.lower()}", assignment)
        note(f"Wrote each client's pick to {assignment}.")
