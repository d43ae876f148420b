"""The flags of `submax pick` that are the fields of a question. Each has its field's name."""

import re
from pathlib import Path

import click

from submax.goals import GOALS
from submax_cli.outputs import Command

METRICS = {
    "haversine": "km on the globe",
    "euclidean": "straight lines; columns are not rescaled",
    "manhattan": "sums of differences; columns are not rescaled",
    "cosine": "similarity of direction",
    "angular": "angles, from 0 to 1 for opposites",
    "jaccard": "the share that two rows do not have in common",
}
MOST_COUNTS = 100  # in a range of k


def _counts(context: click.Context, _: click.Parameter, text: str | None) -> range | None:
    if text is None:
        return None
    found = re.fullmatch(r"\s*\+?([0-9]{1,18})(?:\s*[-–]\s*([0-9]{1,18}))?\s*", text)
    counts = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    if not 0 < len(counts) <= MOST_COUNTS or counts.start < 1:
        raise click.BadParameter(
            f"Expected a whole number of 1 or more, or a range such as 4-7 with up to {MOST_COUNTS} counts; "
            f"found {text!r}."
        )
    return counts


def _quota(context: click.Context, _: click.Parameter, texts: tuple[str, ...]) -> int | dict[str, int] | None:
    quota = {}
    for text in texts:
        group, _equals, count = text.rpartition("=")
        if not re.fullmatch(r"\s*[0-9]{1,18}\s*", count):
            raise click.BadParameter(
                f"Expected a whole number, or a group and its number as in north=2; found {text!r}."
            )
        quota[group or "*"] = int(count)
    return quota["*"] if quota.keys() == {"*"} else quota or None


def _capacity(context: click.Context, _: click.Parameter, text: str | None) -> float | str | None:
    try:
        return text and float(text)
    except ValueError:
        return text


_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_FLAGS = [
    click.argument("table", type=_FILE, required=False),
    click.argument("more_columns", nargs=-1, metavar=""),
    click.option(
        "-k",
        "--k",
        callback=_counts,
        metavar="N",
        help="How many rows to pick. A range such as 4-7 compares those counts.",
    ),
    click.option(
        "--goal",
        type=click.Choice(list(GOALS)),
        metavar="GOAL",
        help="One of the goals above.  [default: average, or representative for embeddings]",
    ),
    click.option(
        "--radius",
        type=float,
        metavar="DISTANCE",
        help="How far a pick reaches, for the goals within and fewest. In km for latitudes and longitudes.",
    ),
    click.option("--value", metavar="COLUMN", help="Pick the rows with the largest sum of this column."),
    click.option("--weight", metavar="COLUMN", help="How much each client counts, such as its population."),
    click.option("--clients", type=_FILE, help="A table of the clients to serve.  [default: the rows of TABLE]"),
    click.option(
        "--distances",
        type=_FILE,
        help="Distances to use in place of coordinates: a matrix, or a row for each origin and destination.",
    ),
    click.option("--given", type=_FILE, help="A table of places that already serve clients. They use up no limit."),
    click.option(
        "--sites",
        metavar="SIDE",
        help="Which side of --distances can be picked: a column's name, or 'rows' or 'columns' for a matrix.",
    ),
    click.option("--distance", metavar="COLUMN", help="The column of --distances that holds the distance."),
    click.option("--columns", multiple=True, metavar="A,B", help="The columns of coordinates.  [default: detected]"),
    click.option(
        "--metric",
        type=click.Choice(list(METRICS)),
        metavar="NAME",
        help=f"How to measure distance: {', '.join(METRICS)}.  [default: chosen to suit the columns]",
    ),
    click.option("--label", metavar="COLUMN", help="The column that names the rows.  [default: detected]"),
    click.option("--sheet", metavar="NAME", help="The sheet to read, if TABLE is a workbook."),
    click.option("--cost", metavar="COLUMN", help="What each row costs, for --budget or for the goal fewest."),
    click.option("--budget", type=float, metavar="AMOUNT", help="The most that the picks may cost together."),
    click.option("--group", metavar="COLUMN", help="Each row's group, for --at-least and --at-most."),
    click.option(
        "--at-least",
        multiple=True,
        callback=_quota,
        metavar="[GROUP=]N",
        help="Pick at least N rows from every group, or from the named group. Repeatable.",
    ),
    click.option(
        "--at-most",
        multiple=True,
        callback=_quota,
        metavar="[GROUP=]N",
        help="Pick at most N rows from every group, or from the named group. Repeatable.",
    ),
    click.option("--spacing", type=float, metavar="DISTANCE", help="Keep any two picks at least this far apart."),
    click.option("--keep", multiple=True, metavar="NAME", help="Always pick this row, by label or index. Repeatable."),
    click.option("--avoid", multiple=True, metavar="NAME", help="Never pick this row, by label or index. Repeatable."),
    click.option("--capacity", callback=_capacity, metavar="N|COLUMN", help="The most weight that a pick can serve."),
    click.option("--split", is_flag=True, default=None, help="With --capacity, let several picks share a client."),
    click.option(
        "--current",
        multiple=True,
        metavar="NAME",
        help="A row that is in use today (repeatable), or a column that marks those rows. The answer is compared "
        "with them.",
    ),
    click.option("--moves", type=click.IntRange(min=0), metavar="N", help="With --current, allow at most N new picks."),
]


def question_flags(command: Command) -> Command:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command
