"""`submax pick`: from tables to an answer, with no request to write."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from submax.errors import InvalidProblem, NoAnswer, first_few
from submax.goals import GOALS, IMPROVE_SECONDS, TABLES
from submax.result import Result
from submax_cli.outputs import input_reader, output_options, require_apart, saving_here, write_outputs
from submax_cli.pick_flags import METRICS, question_flags
from submax_cli.solve import solve_here
from submax_cli.submit import connected, solve_there
from submax_cli.terminal import json_flag, note, plain_errors, print_comparison, print_result

if TYPE_CHECKING:
    from submax.io.files.sources import LocalFiles
    from submax.questions.translation import Translation

_LISTED_COLUMNS = 12


@click.command()
@question_flags
@click.option(
    "--improve",
    type=click.FloatRange(min=0),
    default=IMPROVE_SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="How long to go on improving the answer and its proof. It stops sooner if the answer is proved optimal.",
)
@click.option("--url", metavar="URL", help="Send the question to the service at this URL instead of solving it here.")
@output_options
@json_flag
def pick(
    k: range | None,
    improve: float,
    url: str | None,
    output: Path | None,
    assignment: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Pick the best few rows of a table.

    \b
    Example: submax pick sites.csv -k 4 --weight customers --output depots.csv

    TABLE is a CSV, xlsx, Parquet, GeoJSON, JSON or .npy file with a row for each thing that can be picked. submax
    finds its coordinates or embeddings, and says which columns it used. The picks serve clients, which are the rows of
    TABLE unless you give --clients. The goals are:

    \b
    average         the shortest average distance from a client to a pick
    worst           the shortest distance for the client that is farthest away
    within          the most clients within --radius of a pick
    fewest          the fewest picks that have every client within --radius
    representative  a similar pick for every row
    varied          picks that are as far apart as possible
    value           the largest sum of the column --value
    """
    from submax.answers.assignment import Assignment
    from submax.io.files.sources import LocalFiles

    files, counts = LocalFiles(Path()), list(k or [None])
    requests = [_request(flags, count, improve) for count in counts]
    if len(requests) > 1 and (output or assignment):
        raise click.UsageError("A range of -k has several answers. Choose one -k for --output or --assignment.")
    if assignment and requests[0]["question"].get("goal", flags["value"] and "value") in ("varied", "value"):
        raise click.UsageError("The picks of this goal serve no clients, so there is no --assignment.")
    with plain_errors(), _by_flags():
        require_apart(requests[0], Path(), output, assignment)
        if len(requests) > 1:
            return _compare(requests, files, url, as_json)
        translation = _translated(requests[0], files)
        note(_what_was_chosen(translation), err=as_json)
        result = _solve(requests[0], translation, files, url)
        inputs = input_reader(translation, result, files)
        served = None if as_json else Assignment.of(inputs())
        print_result(_with_flags(result), as_json, requests[0], served, by_flags=True)
        return write_outputs(result, output, assignment, saving_here(result, inputs))


def _request(flags: dict[str, Any], k: int | None, improve: float) -> dict[str, Any]:
    """Flags that do not go together are a usage error, which is told before any file is read."""
    from submax.questions.question import Question

    question = {name: value for name, value in {**flags, "k": k}.items() if value not in (None, ())}
    if more := question.pop("more_columns", None):
        if "columns" not in question:
            raise click.UsageError(
                f"Expected one TABLE, but also found {more[0]!r}. Give the number of picks with -k, and a second table "
                "with --clients or --distances."
            )
        question["columns"] += more
    files = [question[name] for name in TABLES if name in question]
    question |= {name: {"file": str(question[name])} for name in TABLES if name in question}
    try:
        Question.read(question)
    except InvalidProblem as error:
        raise click.UsageError(_as_flags(error.errors[0]["detail"])) from None
    return {"metadata": {"table": files[0].name}, "question": question, "improve": {"seconds": improve}}


def _translated(request: dict[str, Any], files: "LocalFiles") -> "Translation":
    from submax.questions.translation import translate

    return translate(request, files, numbers_as_text=True)


def _solve(request: dict[str, Any], translation: "Translation", files: "LocalFiles", url: str | None) -> Result:
    if url is None:
        return solve_here(translation, files)
    chosen, posted = translation.chosen, deepcopy(request)
    assert chosen is not None
    picks = "" if chosen["k"] is None else " with 1 pick" if chosen["k"] == 1 else f" with {chosen['k']:,} picks"
    posted["metadata"]["title"] = f"{GOALS[chosen['goal']].title}{picks}: {posted['metadata']['table']}"
    posted["question"] |= {name: chosen[name] for name in ("keep", "avoid", "current")}  # with indices told from labels
    with connected(url) as client:
        return solve_there(client, posted, Path())[1]


def _compare(requests: list[dict[str, Any]], files: "LocalFiles", url: str | None, as_json: bool) -> None:
    """A count that has no answer is reported, and the others still get theirs. Ctrl-C ends the range."""
    results: list[Result] = []
    for request in requests:
        translation = _translated(request, files)
        if request is requests[0]:
            note(_what_was_chosen(translation), err=as_json)
        try:
            results.append(_with_flags(_solve(request, translation, files, url)))
        except NoAnswer as error:
            if request is requests[-1] and not results:
                raise
            note(f"No answer for -k {request['question']['k']}: {_as_flags(str(error))}")
        if results and results[-1].stopped_by == "cancelled":
            break
    print_comparison(results, as_json)


def _what_was_chosen(translation: "Translation") -> str:
    chosen, network = translation.chosen, translation.network
    assert chosen is not None and network is not None
    said = [f"Goal: {GOALS[chosen['goal']].title.lower()}."]
    if chosen["sites"] is not None:
        side = f"the {chosen['sites']}" if chosen["distance"] is None else f"column {chosen['sites']}"
        said.append(f"Sites: {network.sites.count:,}, in {side} of the distances. Clients: {network.clients.count:,}.")
    if chosen["metric"] is not None:
        columns = chosen["columns"] or ["all"]
        said.append(f"Columns: {first_few(columns[:_LISTED_COLUMNS], len(columns))}.")
        said.append(f"Metric: {chosen['metric']} ({METRICS[chosen['metric']]}).")
    said += [f"{name.title()}: {chosen[name]}." for name in ("distance", "value", "weight", "label") if chosen[name]]
    return " ".join(said)


def _flag(field: str) -> str:
    return {"k": "-k", "table": "TABLE"}.get(field, "--" + field.replace("_", "-"))


def _as_flags(message: str) -> str:
    """A question's messages have its fields in backticks."""
    from submax.request.question_schema import QUESTION

    return re.sub(r"`(\w+)`", lambda found: _flag(found[1]) if found[1] in QUESTION.fields else found[0], message)


def _with_flags(result: Result) -> Result:
    return replace(
        result, warnings=[{**warning, "detail": _as_flags(warning["detail"])} for warning in result.warnings]
    )


@contextmanager
def _by_flags() -> Iterator[None]:
    try:
        yield
    except InvalidProblem as error:
        lines = []
        for fault in error.errors:
            field = fault["pointer"].removeprefix("/question").strip("/").partition("/")[0]
            is_named = field in ("", "table") or f"`{field}`" in fault["detail"]
            lines.append(("" if is_named else f"{_flag(field)}: ") + _as_flags(fault["detail"]))
        raise InvalidProblem([{"pointer": "", "detail": line} for line in lines]) from None
    except NoAnswer as error:
        raise type(error)(_as_flags(str(error))) from None
