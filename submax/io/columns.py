"""What a table's columns are for, judged by their names and types alone: coordinates, an embedding, ids or names."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from submax.io.files.content import Column

Form = Literal["geometry", "pair", "globe", "plane", "embedding", "numbers"]  # how columns place a row

_ID = re.compile(
    r"(.+ )?(id|uuid|guid|idx|no|nr)|id .+|index|level 0|unnamed \d+|row( ?(num|number|id))?|"
    r"(object|geo|[fgou])id|zip( ?code)?|post(al)? ?code|fips|sku"
)
# Under these headings even 101.0 and 479.01 are ids. A table of word counts may have a column "zip", but none of these.
_SURE_ID = re.compile(r"(.+ )?id|(object|geo)id( \d+)?|.+ (fips|zip|sku)|(zip|post|postal) ?code")
_KEY = re.compile(r"(.+ )?(name|label|code|tract|fips|zip|sku|uuid)( \d+)?|.+ (no|nr)|[fgou]id")
_JOINED_ID = re.compile(r"\w{3,}id(?<!aid|cid|lid|uid|vid|pid)")  # POLYID, but not unpaid, valid or liquid
_THING = re.compile(
    r"(.+ )?(code|key|number|num|name|label|item|node|vertex|point|site|store|shop|depot|facility|warehouse|station|"
    r"stop|location|place|city|town|customer|client|user|product|doc|document|sample|test)|from|to|origin|destination"
)
_LATITUDE = {"lat", "latitude", "lati", "latitud", "latitudine", "breite", "breitengrad", "decimallatitude", "intptlat"}
_LONGITUDE = {"lon", "lng", "long", "longitude", "longi", "longitud", "longitudine", "länge", "laenge", "längengrad"}
_LONGITUDE |= {"laengengrad", "decimallongitude", "intptlon", "intptlong"}
_ENDS = ({"from", "origin", "source", "src", "start", "tail"}, {"to", "destination", "dest", "target", "dst", "end"})
GLOBE = (_LATITUDE, _LONGITUDE)
PLANE = ({"x", "xcoord", "easting"}, {"y", "ycoord", "northing"}, {"z", "zcoord"})
_PLANE_UNITS = {"m", "km", "mi", "ft", "cm", "mm", "px", "meters", "metres", "miles", "feet", "easting", "utm"}
_PLACE = re.compile(
    r"(geo ?)?(co ?ord(inate)?s?|loc(ation)?|pos(ition)?|points?)|geo(code|coded|m|metry)?|gps|centroid|cent(er|re)|xy"
)
_AXIS_QUALIFIER = re.compile(r"map|grid|proj(ected)?|wgs|epsg|itm|lv|rd|state|plane|sp|umap|tsne|pca|\d+")
_EMBEDDING = re.compile(r"emb(ed(ding)?)?s?|vec(tor)?s?")
_LATITUDE_FIRST = re.compile(r"lat(itude)?(and)?(lon|lng)")
_LONGITUDE_FIRST = re.compile(r"(lon|lng|long|longitude)(and)?lat")


@dataclass(frozen=True)
class Roles:
    """Positions of columns. Each column is in one of `names` and `numbers`; the other fields pick from `numbers`."""

    names: list[int]  # text and ids, with the best label for a row first
    numbers: list[int]
    place: list[int]  # latitude and longitude, in that order, or nothing
    coordinates: list[int]  # the one column of lists, or the place, or x, y and perhaps z; or nothing


def column_roles(columns: Sequence[Column]) -> Roles:
    """Which columns name the rows, which hold numbers, and which of those say where a row lies.

    This serves the fields of an oracle, where a file must keep the reading that it had in earlier releases. A question
    weighs more evidence, with `placings.placings` and `labels.choose_label`, and may choose other columns.
    """
    spelt = [words(column.name) for column in columns]
    on_globe = [p for p, name in enumerate(spelt) if not (_LATITUDE.isdisjoint(name) and _LONGITUDE.isdisjoint(name))]
    numeric = [p for p, column in enumerate(columns) if not column.index and holds_numbers(column)]
    # Latitudes that cannot be read are a fault to report, not names to leave out.
    pair = _one_each(spelt, on_globe, GLOBE)
    numeric = sorted({*numeric, *pair})
    ids = {p for p in numeric if is_id(columns[p])}
    numbers = [p for p in numeric if p not in ids] or numeric
    lists = [p for p in numbers if columns[p].lists]
    plane = _one_each(spelt, numbers, PLANE) or _one_each(spelt, numbers, PLANE[:2])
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


def holds_numbers(column: Column) -> bool:
    """Even if some of its cells are faulty, which is reported when the column is used."""
    return column.type == "number" or column.faulty


def is_row_number(column: Column) -> bool:
    """Whole numbers without a heading, as pandas and R write them before the first column."""
    return column.stray and column.whole


def is_id(column: Column) -> bool:
    """Whether numbers are ids beyond reasonable doubt."""
    name = " ".join(words(column.name))
    # A gap turns a data frame's ids into floats.
    whole = column.whole or (column.type == "number" and bool(_SURE_ID.fullmatch(name)))
    return whole and not column.lists and (column.stray or names_an_id(column.name))


def may_be_id(column: Column) -> bool:
    return is_id(column) or (column.whole and not column.lists and names_a_thing(column.name))


def may_name_rows(column: Column) -> bool:
    """Whether numbers are likelier ids or names than measurements, as 101.02 is under the heading NAME."""
    spelt = " ".join(words(column.name))
    is_key = _KEY.fullmatch(spelt) or _SURE_ID.fullmatch(spelt) or (column.whole and _JOINED_ID.fullmatch(spelt))
    return may_be_id(column) or (bool(is_key) and not column.lists)


def names_an_id(name: str) -> bool:
    spelt = " ".join(words(name))
    return name == "#" or bool(_ID.fullmatch(spelt) or _SURE_ID.fullmatch(spelt))


def names_a_place(name: str) -> bool:
    return bool(pair_order(name)) or any(map(_PLACE.fullmatch, words(name)))


def names_an_embedding(name: str) -> bool:
    return any(map(_EMBEDDING.fullmatch, words(name)))


def names_an_axis_with_unit(name: str) -> bool:
    """As x_km does, which therefore holds no degrees."""
    return not _PLANE_UNITS.isdisjoint(words(name))


def qualifies_an_axis(word: str) -> bool:
    """Whether x and y are still coordinates beside this word, as in POINT_X, x_km and store_x."""
    return word in _PLANE_UNITS or names_a_place(word) or names_a_thing(word) or bool(_AXIS_QUALIFIER.fullmatch(word))


def pair_order(name: str) -> list[int]:
    """Where the latitude and the longitude are in a pair, if its heading tells, as lat_long and LngLat do."""
    joined = "".join(words(name))
    return [0, 1] if _LATITUDE_FIRST.search(joined) else [1, 0] if _LONGITUDE_FIRST.search(joined) else []


def names_a_thing(name: str) -> bool:
    """Whether a heading is one that people put above names or ids."""
    spelt = " ".join(words(name))
    return bool(_THING.fullmatch(spelt) or _ID.fullmatch(spelt))


def globe_order(names: Sequence[str]) -> list[int]:
    """The latitude and the longitude among two columns. On a map, x is the longitude."""
    spelt = [words(name) for name in names]
    for latitude, longitude in (GLOBE, ({"y", "ycoord"}, {"x", "xcoord"})):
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
    if column.lists or column.place or (column.stray and column.type == "number"):
        return 2
    return 0 if column.index or column.stray else 1
