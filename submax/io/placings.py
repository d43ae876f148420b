"""The ways in which a table's columns may place its rows, ranked by the evidence in its description."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from enum import IntEnum

from submax.io import columns as headings
from submax.io.columns import words
from submax.io.files.content import Column

EMBEDDING_FROM = 32  # numbers in a row; so many are hardly measurements that each have a meaning
_SIDE_WORDS = {"n", "e", "w", "s", "north", "east", "x", "y"}  # as in "Latitude (N)" and "Y_LAT"
_GLUED = re.compile(r"(.+)(latitude|longitude)|([xy]|gps|geo)(lat|long?|lng)|(lat|long?)(dd|deg|dec|wgs)")
_NUMBERED = re.compile(r"(.*?)[0-9]+\W?")
_YEAR = re.compile(r"(?<![0-9])(19|20)[0-9][0-9](?![0-9])")


class Evidence(IntEnum):
    """The strongest comes first."""

    PRIMARY = 0  # the geometry that a GeoParquet file, a GeoDataFrame or GeoJSON declares
    GLOBE = 1  # latitude and longitude
    QUALIFIED_GLOBE = 2  # such as pickup_lat and pickup_lon
    GEOMETRY = 3
    PAIR = 4  # two numbers in a cell, under a heading such as location
    PLANE = 5  # x and y
    EMBEDDING = 6
    HINT = 7  # lists or pairs under any heading, or names that only contain lat and long, or x and y
    NONE = 8  # all the numbers that are left


@dataclass(frozen=True)
class Placing:
    evidence: Evidence
    columns: list[int]
    form: headings.Form


def placings(columns: Sequence[Column], taken: Set[int] = frozenset()) -> list[Placing]:
    """The best comes first. The columns in `taken` have another role."""
    free = {position: column for position, column in enumerate(columns) if position not in taken}
    numbers = measurable(columns, taken)
    found = [*_in_one_column(free), *_on_globe(free), *_on_plane(columns, numbers), *_in_series(columns, numbers)]
    found += [Placing(Evidence.NONE, numbers, "numbers")] if numbers else []
    return sorted(found, key=lambda placing: placing.evidence)


def measurable(columns: Sequence[Column], taken: Set[int]) -> list[int]:
    """The columns of single numbers that are neither ids nor names. One with a bad cell is refused later."""
    numbers = [p for p, column in enumerate(columns) if headings.holds_numbers(column)]
    numbers = [p for p in numbers if p not in taken and not (columns[p].index or columns[p].lists)]
    # Among many columns, which may count words, a heading such as "city" or "test" says little.
    is_key = headings.may_name_rows if len(numbers) < EMBEDDING_FROM else headings.is_id
    return [p for p in numbers if not is_key(columns[p])]


def _in_one_column(free: dict[int, Column]) -> Iterator[Placing]:
    for position, column in free.items():
        has_lists = column.lists and headings.holds_numbers(column)
        if column.place == "geometry":
            yield Placing(Evidence.PRIMARY if column.primary else Evidence.GEOMETRY, [position], "geometry")
        elif has_lists and headings.names_an_embedding(column.name):
            yield Placing(Evidence.EMBEDDING, [position], "embedding")
        elif (has_lists or column.place) and headings.names_a_place(column.name):
            yield Placing(Evidence.PAIR, [position], "pair")
        elif has_lists or column.place:
            yield Placing(Evidence.HINT, [position], "pair")


def _on_globe(free: dict[int, Column]) -> Iterator[Placing]:
    single = {position: column for position, column in free.items() if not (column.lists or column.place)}
    pairs = list(_with_same_qualifier(single, headings.GLOBE))
    for qualifier, pair in pairs:
        evidence = Evidence.QUALIFIED_GLOBE if qualifier else Evidence.GLOBE
        yield Placing(Evidence.PRIMARY if all(free[p].primary for p in pair) else evidence, pair, "globe")
    numbers = [position for position, column in single.items() if column.type == "number"]
    if not pairs and (place := headings.column_roles([free[p] for p in numbers]).place):
        yield Placing(Evidence.HINT, [numbers[p] for p in place], "globe")


def _on_plane(columns: Sequence[Column], numbers: list[int]) -> Iterator[Placing]:
    among = {position: columns[position] for position in numbers}
    with_z = dict(_with_same_qualifier(among, headings.PLANE))
    for qualifier, pair in _with_same_qualifier(among, headings.PLANE[:2]):
        if all(columns[p].primary for p in pair):
            yield Placing(Evidence.PRIMARY, pair, "plane")
        else:
            # Two data frames that were merged have columns such as price_x and price_y.
            is_plain = all(map(headings.qualifies_an_axis, qualifier))
            yield Placing(Evidence.PLANE if is_plain else Evidence.HINT, with_z.get(qualifier, pair), "plane")


def _with_same_qualifier(
    columns: dict[int, Column], axes: Sequence[Set[str]]
) -> Iterator[tuple[tuple[str, ...], list[int]]]:
    """A column for each axis, whose headings are alike but for the axis: stop_lat goes with stop_lon."""
    groups: dict[tuple[bool, tuple[str, ...]], list[list[int]]] = defaultdict(lambda: [[] for _ in axes])
    for position, column in columns.items():
        spelt = [part for word in words(column.name) for part in _split_if_glued(word)]
        named = [axis for axis, names in enumerate(axes) if not names.isdisjoint(spelt)]
        if len(named) == 1:
            qualifier = tuple(word for word in spelt if word not in axes[named[0]] and word not in _SIDE_WORDS)
            groups[column.primary, qualifier][named[0]].append(position)
    for (_, qualifier), by_axis in groups.items():
        for positions in zip(*by_axis, strict=False):
            yield qualifier, list(positions)


def _split_if_glued(word: str) -> list[str]:
    """GPSLatitude, ylat and LATDD each hold two words."""
    glued = _GLUED.fullmatch(word)
    return [part for part in glued.groups() if part] if glued else [word]


def _in_series(columns: Sequence[Column], numbers: list[int]) -> Iterator[Placing]:
    """An embedding that is spread over numbered columns, such as emb_0 to emb_383."""
    by_stem = defaultdict(list)
    for position in numbers:
        if numbered := _NUMBERED.fullmatch(columns[position].name[:80]):
            by_stem[numbered[1]].append(position)
    for stem, series in by_stem.items():
        first, *others = (columns[position] for position in series)
        is_long = len(series) >= (3 if headings.names_an_embedding(stem) else EMBEDDING_FROM)
        starts_with_id = series[0] == 0 and first.whole and not any(column.whole for column in others)
        if is_long and not _YEAR.search(first.name):
            yield Placing(Evidence.HINT if starts_with_id else Evidence.EMBEDDING, series[starts_with_id:], "embedding")
