"""What `solve`, `submit` and `pick` share: reading the request's file, and printing the result or the error."""

import json
import math
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from submax.errors import InvalidProblem, SubmaxError, SubmaxWarning, first_few, show
from submax.io.files.json_text import MalformedJson, parse_json
from submax.result import Result

if TYPE_CHECKING:
    from submax.answers.assignment import Assignment
    from submax.sentences.terms import Terms

_ROWS_ON_A_TERMINAL = 100
_PICKS_IN_A_LINE = 8
_LABEL_WIDTH = 60  # in terminal cells; a longer label loses its middle
_REORDERING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")

request_file = click.argument("file", type=click.Path(dir_okay=False, allow_dash=True, path_type=Path))
json_flag = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, for scripts.")


def read_request(file: Path) -> dict[str, Any]:
    try:
        request, _ = parse_json(sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes())
    except OSError as error:
        raise InvalidProblem.at("", f"Cannot read {str(file)!r}: {error.strerror}.") from None
    except MalformedJson as error:
        raise MalformedJson(f"{file}: {error}") from None
    if not isinstance(request, dict):
        raise InvalidProblem.at(
            "", f'{file}: expected a request, such as {{"oracle": {{...}}}}; found {show(request)}.'
        )
    return request


@contextmanager
def plain_errors() -> Iterator[None]:
    """Errors become a message on standard error and exit status 1. Warnings are left to `print_result`."""
    try:
        with warnings.catch_warnings(action="ignore", category=SubmaxWarning):
            yield
    except MemoryError:
        raise click.ClickException("The machine ran out of memory.") from None
    except (SubmaxError, OSError) as error:
        raise click.ClickException("\n".join(map(_inert, str(error).split("\n")))) from None


def print_result(
    result: Result,
    as_json: bool,
    request: dict[str, Any],
    assignment: "Assignment | None" = None,
    by_flags: bool = False,
) -> None:
    """Warnings go to standard error, so that they are seen even when the result goes to a file."""
    from submax.sentences.terms import Terms

    _echo(
        [json.dumps(result.to_dict())] if as_json else _for_people(result, Terms.of(request, result.chosen), assignment)
    )
    _print_warnings([result])
    has_gap = result.objective.value is not None and not result.optimal
    if has_gap and result.stopped_by == "completed" and not as_json:
        seconds = math.ceil(max(60, 10 * (request.get("improve") or {}).get("seconds", 0)))
        way = f"--improve {seconds}" if by_flags else f'"improve": {{"seconds": {seconds}}} in the request'
        note(f"More time may narrow the gap between this answer and the bound: try {way}.")


def print_comparison(results: list[Result], as_json: bool) -> None:
    """A line for each answer to a question that was asked with several counts."""
    _echo([json.dumps(result.to_dict()) for result in results] if as_json else _compared(results))
    _print_warnings(results)


def _print_warnings(results: list[Result]) -> None:
    lines = (f"Warning ({each['code']}): {each['detail']}" for result in results for each in result.warnings)
    for line in dict.fromkeys(lines):
        note(line)


def note(text: str, err: bool = True) -> None:
    _echo([_inert(text)], err)


def _echo(lines: list[str], err: bool = False) -> None:
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    click.echo("\n".join(lines).encode(encoding, "backslashreplace").decode(encoding), err=err)


def _for_people(result: Result, terms: "Terms", assignment: "Assignment | None") -> list[str]:
    """The table comes first, so that the answer is still on the screen after a long one."""
    from submax.sentences.headline import headline

    figures = _figures(result, terms) if assignment is None else _served(result, terms, assignment)
    return [
        *_table(result, figures),
        _inert(headline(result, terms)),
        *(f"Assumed: {_inert(assumption)}" for assumption in result.guarantee.assumptions),
    ]


def _table(result: Result, figures: dict[str, list[Any]]) -> list[str]:
    from submax.sentences.wording import figure

    if not result.selected:
        return []
    count = min(len(result.selected), _ROWS_ON_A_TERMINAL) if sys.stdout.isatty() else len(result.selected)
    labels = [_inert(label) for label in (result.labels or [])[:count]]
    changes = result.details.get("changes")
    opened = set(changes["opened"]) if changes else set()
    columns = {
        "rank": [str(rank) for rank in range(1, count + 1)],
        "index": [str(index) for index in result.selected[:count]],
        "label": list(map(_shortened, labels)),
        "change": ["opens" if item in opened else "stays" for item in result.selected[:count]] if changes else [],
        **{title: ["-" if n is None else figure(n) for n in numbers[:count]] for title, numbers in figures.items()},
    }
    hidden = len(result.selected) - count
    more = [f"... and {hidden:,} more; --json or a pipe gives them all."] if hidden else []
    if columns["label"] != labels:
        more.append("Long labels are shortened here; --json gives them whole.")
    return [*_aligned(columns, texts={"label", "change"}), *more, ""]


def _compared(results: list[Result]) -> list[str]:
    from submax.sentences.headline import rounded
    from submax.sentences.terms import Terms, leading_figure
    from submax.sentences.wording import figure

    leads = [leading_figure(result, Terms.of({}, result.chosen)) for result in results]
    if len({lead.name for lead in leads}) > 1:  # an average beside a total would not compare
        leads = [leading_figure(result, Terms(), averaged=False) for result in results]
    outward = math.ceil if results[0].objective.sense == "max" else math.floor
    title = _inert(leads[0].heading)
    return _aligned(
        {
            "k": [str((result.chosen or {})["k"]) for result in results],
            title: ["-" if lead.value is None else figure(rounded(lead.value, 4)) for lead in leads],
            "best possible": [
                "this" if result.optimal else "-" if lead.bound is None else figure(rounded(lead.bound, 4, outward))
                for result, lead in zip(results, leads, strict=True)
            ],
            "picks": [_first_picks(result) for result in results],
        },
        texts={"picks"},
    )


def _first_picks(result: Result) -> str:
    names = [_shortened(_inert(str(name))) for name in (result.labels or result.selected)[:_PICKS_IN_A_LINE]]
    return first_few(names, len(result.selected), separator="; ")


def _shortened(label: str) -> str:
    """Both ends stay: a passage is known by its beginning, and a path or a test's id by its end."""
    from rich.cells import cell_len

    if cell_len(label) <= _LABEL_WIDTH:
        return label
    kept = (_LABEL_WIDTH - len("...")) // 2
    while cell_len(short := f"{label[:kept]}...{label[-kept:]}") > _LABEL_WIDTH:  # some characters are two cells wide
        kept -= 1
    return short


def _aligned(columns: dict[str, list[str]], texts: set[str]) -> list[str]:
    """The columns in `texts` are aligned on the left, and the others on the right. Empty ones are left out."""
    from rich.cells import cell_len

    aligned = []
    for title, cells in columns.items():
        width = max(map(cell_len, [title, *cells]))
        if title not in texts:
            aligned.append([cell.rjust(width) for cell in (title, *cells)])
        elif cells:
            aligned.append([cell + " " * (width - cell_len(cell)) for cell in (title, *cells)])
    return ["  ".join(row).rstrip() for row in zip(*aligned, strict=True)]


def _figures(result: Result, terms: "Terms") -> dict[str, list[Any]]:
    """For each pick, the objective so far where the result tells it. A value beside a distance would only mislead."""
    from submax.sentences.terms import running_figure
    from submax.sentences.wording import running_values

    if result.objective.name in ("max_distance", "min_distance"):  # a gain in the worst pair says little
        return {}
    if "loads" in result.details:
        return {"load": result.details["loads"]}
    if result.objective.name == "total_distance" and (running := running_figure(result, terms)):
        return {running[0]: running[1]}
    name = terms.value_name if result.objective.name in ("value", "count", "cost") else "score"
    return {"gain": result.gains, _inert(name): running_values(result)}


def _served(result: Result, terms: "Terms", assignment: "Assignment") -> dict[str, list[Any]]:
    from submax.sentences.headline import rounded

    served, unit = assignment.by_pick(result.selected), terms.unit or assignment.measure
    weight = f"{_inert(terms.weight)} served" if terms.weight else None
    return {
        "serves": [each["clients"] for each in served],
        **({weight: [each["weight"] for each in served]} if weight else {}),
        f"mean {unit}": [each["mean"] and rounded(each["mean"], 3) for each in served],
        f"{'longest' if assignment.measure == 'distance' else 'least'} {unit}": [
            each["worst"] and rounded(each["worst"], 3) for each in served
        ],
    }


def _inert(text: str) -> str:
    """With whatever a terminal would act on written as an escape."""
    if text.isprintable():
        return text
    return "".join(ascii(character)[1:-1] if _is_active(character) else character for character in text)


def _is_active(character: str) -> bool:
    return unicodedata.category(character) in ("Cc", "Zl", "Zp") or unicodedata.bidirectional(character) in _REORDERING
