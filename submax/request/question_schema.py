"""The fields of a question. `submax.questions` checks what they hold, and turns them into a request."""

from typing import Any, get_args

from marshmallow import Schema

from submax.geometry.metrics import MetricName
from submax.goals import GOALS
from submax.request.schemas import component, field

METRICS: list[str] = list(get_args(MetricName))

_TABLE, _QUOTA = component("QuestionTable"), component("GroupLimits")
_NAME: dict[str, Any] = {"type": "string"}
_AMOUNT: dict[str, Any] = {"type": "number", "minimum": 0}
_ROWS: dict[str, Any] = {"type": "array", "items": component("Item")}

QUESTION = Schema.from_dict(
    {
        "table": field(_TABLE, "A row for each thing that can be picked."),
        "clients": field(_TABLE, "A row for each of those to be served. By default, `table` or a side of `distances`."),
        "distances": field(_TABLE, "A matrix with names, or origin-destination rows, in place of coordinates."),
        "given": field(_TABLE, "Places or rows that are already chosen. They serve clients, and use up no limit."),
        "sites": field(_NAME, "The column of `distances` that names the sites; of a matrix, rows or columns."),
        "distance": field(_NAME, "The column of `distances` that holds the distance."),
        "sheet": field(_NAME, "Which sheet of the workbook in `table`."),
        "goal": field({"enum": list(GOALS)}, "By default average, or what `radius`, `value` or an embedding implies."),
        "k": field({"type": "integer", "minimum": 1}, "The most picks."),
        "radius": field(_AMOUNT, "How far a pick reaches, for within and fewest. On the globe, in km."),
        "value": field(_NAME, "The column that the goal value adds up."),
        "columns": field({"type": "array", "items": _NAME}, "The columns that place a row. Chosen if left out."),
        "metric": field({"enum": METRICS}, "How to measure between rows. Chosen if left out."),
        "label": field(_NAME, "The column that names a row. Chosen if left out."),
        "weight": field(_NAME, "The column of the clients that says how much each counts."),
        "cost": field(_NAME, "The column that says what each pick costs."),
        "budget": field(_AMOUNT, "The most to spend."),
        "group": field(_NAME, "The column that puts the rows in groups."),
        "at_least": field(_QUOTA, "The fewest picks from each group, or by group, where * stands for the rest."),
        "at_most": field(_QUOTA, "The most picks from each group, or by group, where * stands for the rest."),
        "spacing": field(_AMOUNT, "The least distance between two picks."),
        "keep": field(_ROWS, "Rows that must be picked, by label or index."),
        "avoid": field(_ROWS, "Rows that must not be picked."),
        "capacity": field(
            {"anyOf": [_AMOUNT, _NAME]},
            "The most weight that one pick can serve: one number, or a column. For average.",
        ),
        "split": field({"type": "boolean"}, "Whether a client may be shared among picks, under a `capacity`."),
        "current": field({"anyOf": [_ROWS, _NAME]}, "Today's picks, as labels or as a column that marks them."),
        "moves": field({"type": "integer", "minimum": 0}, "The most picks that are not among today's."),
    },
    name="Question",
)()
