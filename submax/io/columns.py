"""What a table's columns are for, judged by their names and types alone: coordinates, an embedding, ids or names."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from submax.io.files.content import Column

_ID = re.compile(
    r"(.+ )?(id|uuid|guid|idx|no|nr)|id .+|index|level 0|unnamed \d+|row( ?(num|number|id))?|"
    r"(object|geo|[fgou])id|zip( ?code)?|post(al)? ?code|fips|sku"
)
_THING = re.compile(
    r"(.+ )?(code|key|number|num|name|label|item|node|vertex|point|site|store|shop|depot|facility|warehouse|station|"
    r"stop|location|place|city|town|customer|client|user|product|doc|document|sample|test)|from|to|origin|destination"
)
_LATITUDE = {"lat", "latitude", "lati", "latitud", "latitudine", "breite", "breitengrad", "decimallatitude", "intptlat"}
_LONGITUDE = {"lon", "lng", "long", "longitude", "longi", "longitud", "longitudine", "länge", "laenge", "längengrad"}
_LONGITUDE |= {"laengengrad", "decimallongitude", "intptlon", "intptlong"}
_ENDS = ({"from", "origin", "source", "src", "start", "tail"}, {"to", "destination", "dest", "target", "dst", "end"})
_PLANE = ({"x", "xcoord", "easting"}, {"y", "ycoord", "northing"}, {"z", "zcoord"})


@dataclass(frozen=True)
class Roles:
    """Positions of columns. Each column is in one of `names` and `numbers`; the other fields pick from `numbers`."""

    names: list[int]  # text and ids, with the best label for a row first
    numbers: list[int]
    place: list[int]  # latitude and longitude, in that order, or nothing
    coordinates: list[int]  # the one column of lists, or the place, or x, y and perhaps z; or nothing


def column_roles(columns: Sequence[Column]) -> Roles:
    """Which columns name the rows, which hold numbers, and which of those say where a row lies."""
    spelt = [words(column.name) for column in columns]
    on_globe = [p for p, name in enumerate(spelt) if not (_LATITUDE.isdisjoint(name) and _LONGITUDE.isdisjoint(name))]
    numeric = [p for p, column in enumerate(columns) if not column.index and (column.type == "number" or column.faulty)]
    # Latitudes that cannot be read are a fault to report, not names to leave out.
    pair = _one_each(spelt, on_globe, (_LATITUDE, _LONGITUDE))
    numeric = sorted({*numeric, *pair})
    ids = {p for p in numeric if is_id(columns[p])}
    numbers = [p for p in numeric if p not in ids] or numeric
    lists = [p for p in numbers if columns[p].lists]
    plane = _one_each(spelt, numbers, _PLANE) or _one_each(spelt, numbers, _PLANE[:2])
    coordinates = lists if len(lists) == 1 else pair or plane
    if coordinates and numbers[0] == 0 and 0 not in coordinates and may_be_id(columns[0]):
        numbers = numbers[1:]
    names = sorted(set(range(len(columns))) - set(numbers), key=lambda p: (label_rank(columns[p]), p))
    return Roles(names, numbers, pair, coordinates)


def trip_columns(columns: Sequence[Column]) -> list[int]:
    """From, to and perhaps the number, among the columns of trips or edges. Nothing unless names or types tell."""
    spelt, everything = [words(column.name) for column in columns], range(len(columns))
    names = [p for p in everything if holds_names(columns[p])]
    weights = [p for p in everything if spelt[p] == ["weight"] and p not in names]
    ends = _one_each(spelt, [p for p in everything if p in names or columns[p].whole], _ENDS)
    if not ends and len(columns) == 3:
        ends = names if len(names) == 2 else [p for p in everything if p not in weights]
    numbers = weights or [p for p in everything if p not in (*ends, *names) and not is_id(columns[p])]
    return [*ends, *numbers] if len(ends) == 2 and len(numbers) <= 1 else []


def holds_names(column: Column) -> bool:
    return column.type == "text" and not column.faulty and not column.lists


def is_id(column: Column) -> bool:
    """Whether numbers are ids beyond reasonable doubt."""
    name = " ".join(words(column.name))
    whole = column.whole or (column.type == "number" and name == "id")  # a gap turns a data frame's ids into floats
    return whole and not column.lists and bool(column.stray or column.name == "#" or _ID.fullmatch(name))


def may_be_id(column: Column) -> bool:
    return is_id(column) or (column.whole and not column.lists and names_a_thing(column.name))


def names_a_thing(name: str) -> bool:
    """Whether a heading is one that people put above names or ids."""
    spelt = " ".join(words(name))
    return bool(_THING.fullmatch(spelt) or _ID.fullmatch(spelt))


def globe_order(names: Sequence[str]) -> list[int]:
    """The latitude and the longitude among two columns. On a map, x is the longitude."""
    spelt = [words(name) for name in names]
    for latitude, longitude in ((_LATITUDE, _LONGITUDE), ({"y"}, {"x"})):
        if spelt[0] != spelt[1] and (longitude.intersection(spelt[0]) or latitude.intersection(spelt[1])):
            return [1, 0]
        if latitude.intersection(spelt[0]) or longitude.intersection(spelt[1]):
            break
    return [0, 1]


def words(name: str) -> list[str]:
    """`storeId`, `STORE_ID` and `Store id` all give store and id."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).casefold())


def fold(name: str) -> str:
    """Names match whatever their case or padding, and with or without the comment sign that numpy writes."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removeprefix("# ").removeprefix("% ")


def _one_each(spelt: Sequence[list[str]], among: Sequence[int], axes: Sequence[set[str]]) -> list[int]:
    """For each axis the one column that is named after it; nothing unless all have one."""
    found = []
    for axis in axes:
        named = [p for p in among if not axis.isdisjoint(spelt[p])]
        named = [p for p in named if len(spelt[p]) == 1] or named
        named = [p for p in named if spelt[p] in (["latitude"], ["longitude"])] or named
        if len(named) != 1 or named[0] in found:
            return []
        found += named
    return found


def label_rank(column: Column) -> int:
    """An index of names makes the best labels, and row numbers the worst."""
    if column.lists or (column.stray and column.type == "number"):
        return 2
    return 0 if column.index or column.stray else 1
