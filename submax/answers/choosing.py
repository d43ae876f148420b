"""Which columns of a table to use and how to measure with them, where the user has not said."""

from dataclasses import dataclass

from submax.errors import InvalidProblem
from submax.io.columns import column_roles, globe_order, may_be_id, words
from submax.io.files.choice import choices
from submax.io.files.content import Column, Description

EMBEDDING_FROM = 32  # columns; so many numbers are hardly measurements that each have a meaning
_NAME_WORDS = {"name", "label", "title", "text", "city", "town"}


@dataclass(frozen=True)
class Suggestion:
    columns: list[str]  # that place a row; latitude comes before longitude
    metric: str
    label: str | None
    ids: list[str]  # numbers that were left out as ids


def suggest_columns(
    table: Description, named: list[int] | None = None, taken: frozenset[int] = frozenset()
) -> Suggestion:
    """`named` are columns that the user chose. `taken` have another use, such as the weight."""
    if not table.columns and len(table.shape or ()) == 2:  # too wide for its columns to be listed, or sparse
        return Suggestion([], "cosine", None, [])
    if not table.columns:
        raise InvalidProblem.at("", f"The file is not a table. {choices(table)}")
    every, roles = table.columns, column_roles(table.columns)
    numbers = [p for p in roles.numbers if p not in taken and not every[p].lists]
    if len(numbers) > 1 and numbers[0] == 0 and may_be_id(every[0]):
        numbers = numbers[1:]
    used = [every[p] for p in named or roles.coordinates or numbers]
    place = column_roles(used).place if len(used) == 2 else []
    if place:
        used, metric = [used[p] for p in globe_order([column.name for column in used])], "haversine"
    else:
        metric = "cosine" if len(used) >= EMBEDDING_FROM or any(column.lists for column in used) else "euclidean"
    names = [every[p] for p in roles.names if not every[p].lists and every[p] not in used]
    label = min(names, key=_rank_as_label).name if names else None
    ids = [column.name for column in names if column.type == "number"]
    return Suggestion([column.name for column in used], metric, label, ids)


def _rank_as_label(column: Column) -> int:
    """People know a pick by its name sooner than by its code."""
    return 2 if column.type == "number" else 1 if _NAME_WORDS.isdisjoint(words(column.name)) else 0
