"""What a service checks of a request before it stores it. A question's files are not read for that."""

from collections.abc import Mapping
from dataclasses import replace

from submax.goals import TABLES
from submax.io.columns import fold
from submax.io.files.content import Description
from submax.io.files.references import find_columns
from submax.io.sources import Sources
from submax.questions.question import Question
from submax.questions.tables import describe_table, is_reference
from submax.questions.translation import has_question, split_off_question
from submax.request import Outline, check_request
from submax.request.reading import check_job_fields
from submax.runtime.limits import Limits

# By field: the tables that may have its column, the likeliest first.
_COLUMNS = {
    "weight": ("clients", "table", "distances"),
    "distance": ("distances", "table"),
    **dict.fromkeys(("label", "value", "cost", "group", "capacity"), ("table", "distances")),
}


def outline_of(request: object, limits: Limits, sources: Sources | None) -> Outline:
    """Of any request, with a question or with an oracle."""
    if not has_question(request):
        return check_request(request, limits=limits, sources=sources)
    assert isinstance(request, Mapping)
    question, others = split_off_question(request)
    given = {name: table for name in TABLES if (table := getattr(question, name)) is not None}
    _require_columns(question, {name: describe_table(question, name, sources) for name in given})
    datasets = frozenset(table["dataset"] for table in given.values() if is_reference(table) and "dataset" in table)
    return replace(check_job_fields(others, question.oracle, limits), datasets=datasets)


def _require_columns(question: Question, tables: Mapping[str, Description | None]) -> None:
    for field, homes in _COLUMNS.items():
        if isinstance(name := getattr(question, field), str):
            _require_column(name, f"/question/{field}", [tables[home] for home in homes if home in tables])
    for position, name in enumerate(question.columns or ()):
        if "," not in name:
            _require_column(name, f"/question/columns/{position}", [tables.get("table")])


def _require_column(name: str, at: str, tables: list[Description | None]) -> None:
    """A table without a description may have any column."""
    described = [table for table in tables if table is not None]
    if len(described) == len(tables) and not any(fold(c.name) == fold(name) for t in described for c in t.columns):
        find_columns(described[0], {at: name})
