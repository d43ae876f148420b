"""`submax pick`: from a table to an answer, with no request to write."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from submax.errors import InvalidProblem
from submax_cli.outputs import input_reader, output_options, require_apart, saving_here, write_outputs
from submax_cli.solve import solve_here
from submax_cli.submit import connected, solve_there
from submax_cli.terminal import json_flag, note, plain_errors, print_result

if TYPE_CHECKING:
    from submax.answers.choosing import Suggestion
    from submax.io.files.sources import LocalFiles

GOALS = {  # each one's oracle and title
    "average": ("facility_location", "Shortest average distance"),
    "worst": ("k_center", "Shortest worst distance"),
    "within": ("coverage", "Most within a radius"),
    "fewest": ("coverage", "Fewest that reach everyone"),
    "representative": ("facility_location", "Most representative"),
    "varied": ("max_min_dispersion", "Most varied"),
}
_METRICS = {
    "haversine": "km on the globe",
    "euclidean": "straight lines; columns are not rescaled",
    "manhattan": "sums of differences; columns are not rescaled",
    "cosine": "similarity of direction",
    "angular": "angles, from 0 to 1 for opposites",
}
_FLAGS = {
    "/oracle/points": "--columns",
    "/oracle/weights": "--weight",
    "/oracle/radius": "--radius",
    "/labels": "--label",
    "/include": "--keep",
    "/exclude": "--avoid",
    "/constraint": "-k",
    "/improve": "--improve",
}
IMPROVE_SECONDS = 5  # as in the console: short to wait for, and often enough to prove an answer the best
_LISTED_COLUMNS = 12


@click.command()
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("more_columns", nargs=-1, metavar="")
@click.option("-k", type=click.IntRange(min=1), metavar="N", help="How many rows to pick.")
@click.option("--goal", type=click.Choice(list(GOALS)), help="[default: average; for embeddings, representative]")
@click.option("--columns", multiple=True, metavar="A,B", help="The columns that place a row.  [default: chosen]")
@click.option("--metric", type=click.Choice(list(_METRICS)), help="[default: chosen to suit the columns]")
@click.option("--weight", metavar="COLUMN", help="How much each row counts, such as its population.")
@click.option("--label", metavar="COLUMN", help="What names the rows.  [default: chosen]")
@click.option("--radius", type=float, help="How far a pick reaches, for within and fewest. On the globe, in km.")
@click.option("--keep", multiple=True, metavar="NAME", help="A row that must be picked, by label or index. Repeatable.")
@click.option("--avoid", multiple=True, metavar="NAME", help="A row that must not be picked. Repeatable.")
@click.option("--sheet", metavar="NAME", help="Which sheet of a workbook.")
@click.option(
    "--improve",
    type=float,
    default=IMPROVE_SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="The most to spend on a better answer and a tighter proof.",
)
@click.option("--url", help="Solve on this service, and not here.")
@output_options
@json_flag
def pick(
    table: Path, url: str | None, output: Path | None, assignment: Path | None, as_json: bool, **asked: Any
) -> None:
    """Pick the best few rows of TABLE: CSV, Excel, Parquet, JSON or .npy.

    It finds the coordinates or the embedding, leaves out ids, and says what it chose. The goals are:

    \b
    average         the shortest average distance from a row to its nearest pick
    worst           the shortest worst distance
    within          the most rows, or weight, within --radius of a pick
    fewest          the fewest picks that have every row within --radius
    representative  every row has a pick that is like it
    varied          the picks lie as far from each other as can be
    """
    from submax.answers.assignment import Assignment
    from submax.io.files.sources import LocalFiles

    files = LocalFiles(table.parent)
    with plain_errors(), _by_flags():
        request, chosen = _compose(table, files, **asked)
        require_apart(request, table.parent, output, assignment)
        if assignment and request["oracle"]["type"] == "max_min_dispersion":
            raise click.UsageError("Varied picks serve no clients, so there is no --assignment.")
        note(chosen, err=as_json)
        if url is None:
            result = solve_here(request, files)
        else:
            with connected(url) as client:
                result = solve_there(client, deepcopy(request), table.parent)[1]
        inputs = input_reader(request, result, files)
        print_result(result, as_json, request, None if as_json else Assignment.of(inputs()))
        write_outputs(result, output, assignment, saving_here(result, inputs))


def _compose(table: Path, files: "LocalFiles", **asked: Any) -> tuple[dict[str, Any], str]:
    """The request, and what was chosen for it. The console's form reads the same request back."""
    source = {"file": table.name} | ({"sheet": asked["sheet"]} if asked["sheet"] else {})
    suggested, columns = _columns(files, source, asked)
    metric, label, k = asked["metric"] or suggested.metric, asked["label"] or suggested.label, asked["k"]
    goal = asked["goal"] or ("representative" if metric == "cosine" else "average")
    _require_what_the_goal_takes(goal, asked)
    if metric == "cosine" and goal != "representative" and not asked["metric"]:
        metric = "angular"  # It orders pairs alike and is a metric, which the guarantees need.
    kind, title = GOALS[goal]
    oracle = {"type": kind, "metric": metric, "points": source | ({"columns": columns} if columns else {})}
    oracle |= {"weights": source | {"column": asked["weight"]}} if asked["weight"] else {}
    oracle |= {} if asked["radius"] is None else {"radius": asked["radius"]}
    title += "" if k is None else f" with {k:,} pick{'s' * (k > 1)}"
    request: dict[str, Any] = {"metadata": {"title": f"{title}: {table.name}", "table": table.name}, "oracle": oracle}
    request |= {"reach": {"share": 1}} if k is None else {"constraint": {"type": "cardinality", "k": k}}
    request |= {"labels": source | {"column": label}} if label else {}
    request |= {"improve": {"seconds": asked["improve"]}} if asked["improve"] else {}
    for field, names in (("include", asked["keep"]), ("exclude", asked["avoid"])):
        request |= {field: _items(names, request, files)} if names else {}
    listed = ", ".join(columns[:_LISTED_COLUMNS]) + f" and {len(columns) - _LISTED_COLUMNS:,} more" * (
        len(columns) > _LISTED_COLUMNS
    )
    ids = [name for name in suggested.ids if name != asked["weight"]]
    said = [
        f"Goal: {GOALS[goal][1].lower()}.",
        f"Columns: {listed or 'all'}.",
        f"Metric: {metric} ({_METRICS[metric]}).",
        *([f"Weight: {asked['weight']}."] if asked["weight"] else []),
        *([f"Label: {label}."] if label else []),
        *([f"Not measured, being ids: {', '.join(ids[:_LISTED_COLUMNS])}."] if ids and not asked["columns"] else []),
    ]
    return request, " ".join(said)


def _columns(files: "LocalFiles", source: dict[str, Any], asked: dict[str, Any]) -> tuple["Suggestion", list[str]]:
    """No columns stand for the whole of an array."""
    from submax.answers.choosing import suggest_columns
    from submax.errors import within
    from submax.io.sources import Shape

    if asked["more_columns"] and not asked["columns"]:
        raise click.UsageError(f"Got unexpected extra argument ({asked['more_columns'][0]})")
    whole = files.parse(source, Shape.POINTS)
    table = whole.part_of(files.describe(whole.source)) or files.read(whole.source, whole.options).description

    def positions(field: str, names: list[str], shape: Shape) -> list[int]:
        with within(*field.split("/")):
            long = {"long": False} if shape.is_matrix else {}
            return (files.parse(source | {"columns": names} | long, shape).pick(table).columns or []) if names else []

    known = {column.name for column in table.columns}
    given = [*asked["columns"], *asked["more_columns"]]
    names = [name for text in given for name in ([text] if text in known else text.split(",")) if name.strip()]
    taken = [
        *positions("oracle/weights", [asked["weight"]] if asked["weight"] else [], Shape.NUMBERS),
        *positions("labels", [asked["label"]] if asked["label"] else [], Shape.NAMES),
    ]
    suggested = suggest_columns(table, positions("oracle/points", names, Shape.POINTS), frozenset(taken))
    if table.kind != "table" and not (names or taken):
        return suggested, []
    if not suggested.columns:
        raise InvalidProblem.at("", "The table has no column of numbers, or of lists of numbers, to place its rows by.")
    return suggested, suggested.columns


def _require_what_the_goal_takes(goal: str, asked: dict[str, Any]) -> None:
    by_radius = goal in ("within", "fewest")
    if by_radius and asked["radius"] is None:
        raise click.UsageError(f"--goal {goal} needs --radius.")
    if not by_radius and asked["radius"] is not None:
        raise click.UsageError("--radius goes with --goal within or --goal fewest.")
    if goal == "fewest" and asked["k"] is not None:
        raise click.UsageError("--goal fewest finds the number of picks, so it takes no -k.")
    if goal != "fewest" and asked["k"] is None:
        raise click.UsageError("Say how many rows to pick, with -k.")
    if asked["weight"] and goal in ("worst", "fewest", "varied"):
        raise click.UsageError(f"Every row counts alike in --goal {goal}, so it takes no --weight.")


def _items(names: tuple[str, ...], request: dict[str, Any], files: "LocalFiles") -> list[str | int]:
    """A number is an index unless some row has it as its label."""
    from submax.io.sources import Shape

    labels = set(files.load(request["labels"], Shape.NAMES).values) if "labels" in request else set()
    return [int(name) if name.isdecimal() and name not in labels else name for name in names]


@contextmanager
def _by_flags() -> Iterator[None]:
    """An error's pointer leads into a request that the user never saw."""
    try:
        yield
    except InvalidProblem as error:
        lines = []
        for fault in error.errors:
            flag = next((flag for at, flag in _FLAGS.items() if fault["pointer"].startswith(at)), None)
            *_, field, last = ["", *fault["pointer"].split("/")]
            row = f"data row {int(last) + 1:,}: " if last.isdecimal() and field in ("points", "weights") else ""
            lines.append(f"{f'{flag}: ' if flag else ''}{row}{fault['detail']}")
        raise InvalidProblem([{"pointer": "", "detail": line} for line in lines]) from None
