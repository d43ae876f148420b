"""Recognises a cell that holds a whole place, in any format. The patterns suit both `re` and Arrow."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from submax.io.files.content import Column, PlaceKind

_WKT_TYPES = "(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION"
_WKT = rf"(?:SRID=[0-9]+;\s*)?(?:{_WKT_TYPES}) ?Z?M?\s*(?:\([-+.,()\s0-9A-Z]*\)|EMPTY)"
# WKB starts with its byte order and its type. The type of a plain point has only zeros and ones, as a fingerprint has.
_PLAIN_POINT = "(?:0101000000|0000000001)[0-9A-F]{32}"
_LITTLE_ENDIAN = "01(?:0[2-7]000000|0[1-7]0000[2468ACE]0|E[9A-F]030000|D[1-7]070000|B[9A-F]0B0000)"
_BIG_ENDIAN = "00(?:0000000[2-7]|[2468ACE]000000[1-7]|000003E[9A-F]|000007D[1-7]|00000BB[9A-F])"
HEX_WKB = rf"(?i:(?:\\x|0x)?({_PLAIN_POINT}|(?:{_LITTLE_ENDIAN}|{_BIG_ENDIAN})[0-9A-F]{{32,}}))"
_GEOJSON = r"""\{[^\[(]*["']coordinates["']\s*:\s*[\[(](?s:.*)\}"""
GEOMETRY = f"(?i:{_WKT})|{HEX_WKB}|{_GEOJSON}"

_DECIMAL = r"[-+]?[0-9]{1,3}\.[0-9]+"
# Open-data portals write an address, and then the pair on a line of its own.
PAIR = rf"(?:(?s:.*)\n\(|c?\(|\[)?\s*{_DECIMAL}\s*[,;]\s*{_DECIMAL}\s*[)\]]?"

_POINT_KEYS = [("x", "y"), ("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat")]
_SAMPLE = 20  # cells
_WKB_START = 40  # bytes, which are more than a plain point has


def place_kind(cell: object) -> PlaceKind:
    if isinstance(cell, bytes):
        return "geometry" if re.fullmatch(HEX_WKB, cell[:_WKB_START].hex()) else ""
    if isinstance(cell, str):
        return (
            "geometry" if re.fullmatch(GEOMETRY, cell.strip()) else "pair" if re.fullmatch(PAIR, cell.strip()) else ""
        )
    if isinstance(cell, Mapping):
        return "geometry" if {"type", "coordinates"} <= cell.keys() or keyed_point(cell) else ""
    return "geometry" if hasattr(cell, "geom_type") else ""  # shapely's


def with_place_kind(column: Column, cells: Iterable[object]) -> Column:
    """Marks a column of text or objects as one of places, if most of its first cells are places."""
    if column.type != "text" or column.lists:
        return column
    filled = (cell for cell in cells if isinstance(cell, str | bytes | Mapping) or hasattr(cell, "geom_type"))
    kinds = [place_kind(cell) for cell in islice(filter(None, filled), _SAMPLE)]
    places = [kind for kind in kinds if kind]
    return replace(column, place=places[0], faulty=False) if places and 2 * len(places) >= len(kinds) else column


def keyed_point(cell: Mapping[Any, Any]) -> tuple[Any, Any] | None:
    """The x and y of an object such as {"lat": 50.1, "lng": 10.2}."""
    return next(((cell[x], cell[y]) for x, y in _POINT_KEYS if x in cell and y in cell), None)
