"""Finds the origin, the destination and the distance among the columns of a table that has a row for each pair.

GIS tools and routers write more than those three: row numbers, ranks, names beside ids, and several kinds of cost.
"""

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show
from submax.io.columns import holds_names, holds_numbers, is_id, is_row_number, names_a_thing, words
from submax.io.files.content import Column, Content
from submax.io.labels import labels_of

_ORIGIN = re.compile(r"(from|orig(in)?|source|src|input|in|start)(id)?")
_DESTINATION = re.compile(r"(to|dest(ination)?|dst|target|near|end)(id)?")
_DISTANCE = re.compile(
    r"dist(ance)?s?|length|cost|impedance|duration|(travel|drive|walk)?time|km|m|kilomet(er|re)s|met(er|re)s|"
    r"miles?|mi|feet|ft|min(ute)?s?|sec(ond)?s?|hours?"
)
# Words in the heading of a column that is neither an end nor a distance.
_NEITHER = {"rank", "lat", "latitude", "lon", "lng", "long", "longitude", "x", "y", "angle"}
_MOST_COLUMNS = 40  # a wider table is a matrix
_LEAST_DISTINCT = 0.9  # of the rows; an export may list a few pairs twice
_MOST_CANDIDATES = 8  # columns that are tried as ends, at a pass over the rows each


@dataclass(frozen=True)
class End:
    """The column of origins, or of destinations."""

    column: int
    places: NDArray[np.int64]  # for each row, the number of its place
    first_rows: NDArray[np.int64]  # for each place, the first row that has it

    @classmethod
    def of(cls, table: Content, column: int) -> "End":
        names = labels_of(table, column)
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
        places = np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
        return cls(column, places, np.unique(places, return_index=True)[1])

    @property
    def count(self) -> int:
        return len(self.first_rows)

    @property
    def repeats(self) -> bool:
        return self.count < len(self.places)

    def decides(self, values: NDArray[np.generic]) -> bool:
        """Whether all the rows of one place have the same value, as they have the place's population."""
        usual = values[self.first_rows][self.places]
        return bool(((values == usual) | ((values != values) & (usual != usual))).all())


@dataclass(frozen=True)
class Ends:
    origin: End
    destination: End
    by_heading: bool  # the headings say so, as from_id and to_id do

    @property
    def density(self) -> float:
        """The share of all pairs that have a row."""
        return len(self.origin.places) / (self.origin.count * self.destination.count)


def may_be_pairs(columns: Sequence[Column]) -> bool:
    """Whether the headings and types leave it open. Only the cells can settle it: see `find_ends`."""
    names = [column for column in columns if _is_named_like_a_place(column) and not column.stray]
    has_distance = any(is_named_like_a_distance(column.name) for column in columns)
    return len(names) >= (1 if has_distance else 2) and 3 <= len(columns) <= _MOST_COLUMNS


def find_ends(table: Content, taken: Set[int] = frozenset(), stated: bool = False) -> Ends | None:
    """The two columns that name each row's places, or None if the rows are not pairs.

    The columns in `taken` have other uses. With `stated`, the user has said that the rows are pairs.
    """
    columns = table.description.columns
    own = [p for p, column in enumerate(columns) if not is_row_number(column)]
    if not 3 <= len(own) <= _MOST_COLUMNS:
        return None
    usable = [p for p in own if p not in taken and _could_name_places(columns[p])]
    origin, destination = (_headed(table, usable, heading) for heading in (_ORIGIN, _DESTINATION))
    # A matrix may have "from" in its corner, and a column of distances to a place called TO.
    if (
        origin
        and destination
        and (origin.repeats or destination.count == 1 or holds_names(columns[destination.column]))
    ):
        return Ends(origin, destination, by_heading=True)

    named = [p for p in usable if _is_named_like_a_place(columns[p])]
    candidates = named[:_MOST_CANDIDATES]
    if len(named) == 1 and any(is_named_like_a_distance(columns[p].name) for p in own):
        candidates = sorted({*named, *usable[:_MOST_CANDIDATES]})  # the other end has ids under some other heading
    elif len(named) < 2 and len(own) == 3:
        candidates = [p for p in own[:2] if p in usable and (p in named or columns[p].whole)]
    ends = [End.of(table, p) for p in candidates]
    has_one_place = len(own) == 3 and len(named) == 2 and any(end.count == 1 for end in ends)
    if len(ends) == 2 and (stated or has_one_place):
        return Ends(ends[0], ends[1], by_heading=False)
    if any(holds_names(columns[end.column]) and not end.repeats for end in ends):
        return None  # Each row has a name of its own, as in a matrix.
    for first, second in combinations([end for end in ends if end.repeats], 2):
        pairs = len(np.unique(first.places * second.count + second.places))
        is_named = not named or first.column in named or second.column in named
        if is_named and pairs > max(first.count, second.count) and pairs >= _LEAST_DISTINCT * len(first.places):
            return Ends(first, second, by_heading=False)
    return None


def distance_columns(table: Content, ends: Ends, taken: Set[int] = frozenset()) -> list[int]:
    """The columns that may hold the distance. Where there is just one, the table tells."""
    columns = table.description.columns
    found = [
        p
        for p, column in enumerate(columns)
        if p not in {*taken, ends.origin.column, ends.destination.column} and _could_be_distance(column)
    ]
    found = [p for p in found if is_named_like_a_distance(columns[p].name)] or found
    # ArcGIS adds the length of the line that it draws, and QNEAT the parts that its total is made of.
    found = [p for p in found if "shape" not in words(columns[p].name)] or found
    found = [p for p in found if words(columns[p].name)[:1] == ["total"]] or found
    return [p for p in found if len(found) > 1 and not _is_of_one_end(table, p, ends)] or found


def only_distance(table: Content, ends: Ends, taken: Set[int], advice: str) -> int:
    """The column of distances, or an error that ends in `advice` if the table does not tell."""
    found = distance_columns(table, ends, taken)
    if not found:
        raise InvalidProblem.at("", "The rows name pairs of places, but no column of numbers gives their distance.")
    if len(found) > 1:
        names = ", ".join(show(table.description.columns[p].name) for p in found)
        raise InvalidProblem.at("", f"Several columns could be the distance: {names}. {advice}")
    return found[0]


def is_named_like_a_distance(name: str) -> bool:
    return any(_DISTANCE.fullmatch(word) for word in words(name))


def _headed(table: Content, usable: list[int], heading: re.Pattern[str]) -> End | None:
    """Of OriginID and OriginName, the one that tells more places apart; and of two that tell as many, the name."""
    columns = table.description.columns
    ends = [End.of(table, p) for p in usable if _starts_with(heading, columns[p])]
    return max(ends, key=lambda end: (end.count, holds_names(columns[end.column])), default=None)


def _starts_with(heading: re.Pattern[str], column: Column) -> bool:
    return any(heading.fullmatch(word) for word in words(column.name)[:1])


def _is_named_like_a_place(column: Column) -> bool:
    is_headed = _starts_with(_ORIGIN, column) or _starts_with(_DESTINATION, column)
    return is_headed or holds_names(column) or names_a_thing(column.name)


def _could_name_places(column: Column) -> bool:
    if column.lists or column.flags or column.unit or _NEITHER.intersection(words(column.name)):
        return False
    if names_a_thing(column.name) or holds_names(column):
        return True
    return column.type == "number" and not column.stray and not is_named_like_a_distance(column.name)


def _could_be_distance(column: Column) -> bool:
    if column.lists or column.flags or column.stray or column.index or _NEITHER.intersection(words(column.name)):
        return False
    return holds_numbers(column) and not is_id(column) and not names_a_thing(column.name)


def _is_of_one_end(table: Content, column: int, ends: Ends) -> bool:
    described = table.description.columns[column]
    if described.fault and not described.gaps:
        return False
    values = table.numbers([column], gaps=True)[:, 0]
    return ends.origin.decides(values) or ends.destination.decides(values)
