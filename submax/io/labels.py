"""Which column of a table names its rows, and those names."""

import re
from collections.abc import Set

from submax.errors import InvalidProblem
from submax.io.columns import column_roles
from submax.io.files.content import Content

_WHOLE_NUMBER = re.compile(r"(-?(0|[1-9][0-9]*)(\.0)?)?")


def choose_label(table: Content, taken: Set[int] = frozenset()) -> int | None:
    """The column that best tells the rows apart, if any. The columns in `taken` have another role."""
    columns = table.description.columns
    distinct = {}
    for position in column_roles(columns).names if columns else ():
        if position not in taken and not columns[position].lists and not columns[position].stray:
            try:
                distinct[position] = len(set(labels_of(table, position)) - {""})
            except InvalidProblem:  # such as a column of structs
                continue
    return max((position for position in distinct if distinct[position]), key=distinct.__getitem__, default=None)


def labels_of(table: Content, column: int) -> list[str]:
    """The column as text. Ids that a program wrote as 101.0 lose the decimal, and a missing label is empty."""
    labels = table.names(column)
    if table.description.columns[column].type == "number" and all(map(_WHOLE_NUMBER.fullmatch, labels)):
        return [label.removesuffix(".0") for label in labels]
    return labels
