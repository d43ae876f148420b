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
        raise click.BadParameter(f"Expected a number from 1, or a range of up to {MOST_COUNTS} such as 4-7.")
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
    click.option("-k", callback=_counts, metavar="N", help="How many rows to pick. A range such as 4-7 compares."),
    click.option("--goal", type=click.Choice(list(GOALS)), help="[default: average; for embeddings, representative]"),
    click.option("--radius", type=float, help="How far a pick reaches, for within and fewest. On the globe, in km."),
    click.option("--value", metavar="COLUMN", help="What the goal value adds up."),
    click.option("--weight", metavar="COLUMN", help="How much each client counts, such as its population."),
    click.option("--clients", type=_FILE, help="A table of those to be served.  [default: the rows of TABLE]"),
    click.option("--distances", type=_FILE, help="A matrix, or origin-destination rows, in place of coordinates."),
    click.option("--given", type=_FILE, help="A table of places or rows that are already chosen."),
    click.option("--sites", metavar="SIDE", help="The column of --distances with the sites; or rows, or columns."),
    click.option("--distance", metavar="COLUMN", help="The column of --distances with the distance."),
    click.option("--columns", multiple=True, metavar="A,B", help="The columns that place a row.  [default: chosen]"),
    click.option("--metric", type=click.Choice(list(METRICS)), help="[default: chosen to suit the columns]"),
    click.option("--label", metavar="COLUMN", help="What names the rows.  [default: chosen]"),
    click.option("--sheet", metavar="NAME", help="Which sheet of the workbook TABLE."),
    click.option("--cost", metavar="COLUMN", help="What each pick costs, for --budget or for the goal fewest."),
    click.option("--budget", type=float, help="The most to spend."),
    click.option("--group", metavar="COLUMN", help="What puts the rows in groups, for --at-least and --at-most."),
    click.option(
        "--at-least",
        multiple=True,
        callback=_quota,
        metavar="[GROUP=]N",
        help="The fewest picks from each group, or from that one. Repeatable.",
    ),
    click.option("--at-most", multiple=True, callback=_quota, metavar="[GROUP=]N", help="Likewise, the most."),
    click.option("--spacing", type=float, help="The least distance between two picks."),
    click.option("--keep", multiple=True, metavar="NAME", help="A row to pick, by label or index. Repeatable."),
    click.option("--avoid", multiple=True, metavar="NAME", help="A row that must not be picked. Repeatable."),
    click.option("--capacity", callback=_capacity, metavar="N|COLUMN", help="The most weight that a pick can serve."),
    click.option("--split", is_flag=True, default=None, help="Let picks share a client, under a --capacity."),
    click.option("--current", multiple=True, metavar="NAME", help="One of today's picks, or a column that marks them."),
    click.option("--moves", type=click.IntRange(min=0), metavar="N", help="The most picks that are not among today's."),
]


def question_flags(command: Command) -> Command:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command
