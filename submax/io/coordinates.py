"""Where the rows of a table lie, and how to measure between them."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import Any

from submax.errors import InvalidProblem
from submax.io.columns import column_roles, fold, globe_order
from submax.io.files.choice import listed
from submax.io.files.content import Content
from submax.io.notices import notice

EMBEDDING_FROM = 32  # columns; so many numbers are hardly measurements that each have a meaning


@dataclass(frozen=True)
class Coordinates:
    columns: list[str]  # naming these again, with `metric`, gives the same points; empty for a whole array
    points: Any  # a row each; latitude and then longitude under haversine
    metric: str


def read_coordinates(
    table: Content,
    *,
    columns: Sequence[int] = (),
    metric: str | None = None,
    taken: Set[int] = frozenset(),
    labels: Sequence[str] | None = None,
    like: Coordinates | None = None,
) -> Coordinates:
    """`columns` were named by the user, and `taken` have another role. The result lies in the space of `like`."""
    every = table.description.columns
    metric = like.metric if like else metric
    if table.description.kind != "table" and not (columns or taken):
        is_wide = not every or len(every) >= EMBEDDING_FROM
        return Coordinates([], table.whole, metric or ("cosine" if is_wide else "euclidean"))
    roles = column_roles(every)
    if like and not columns and metric != "haversine":
        by_name = {fold(column.name): position for position, column in enumerate(every)}
        if all(fold(name) in by_name for name in like.columns):
            columns = [by_name[fold(name)] for name in like.columns]
    used = list(columns) or roles.coordinates or [p for p in roles.numbers if p not in taken and not every[p].lists]
    if not used:
        raise InvalidProblem.at(
            "", "The table has no coordinates, and no other column of numbers to place its rows by."
        )
    for position in used:
        if fault := every[position].fault:
            raise InvalidProblem.at("", fault)
    if metric is None:
        is_embedding = len(used) >= EMBEDDING_FROM or any(every[p].lists for p in used)
        is_place = len(used) == 2 and bool(column_roles([every[p] for p in used]).place)
        metric = "haversine" if is_place else "cosine" if is_embedding else "euclidean"
    if metric == "haversine" and len(used) == 2:
        used = [used[p] for p in globe_order([every[p].name for p in used])]
    names = [every[p].name for p in used]
    if not (columns or roles.coordinates or len(used) >= EMBEDDING_FROM):
        notice("columns_guessed", f"No coordinates were found, so {listed(names)} were measured. Name the `columns`.")
    return Coordinates(names, table.numbers(used), metric)
