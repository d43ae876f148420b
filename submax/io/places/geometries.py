"""Decodes geometries (WKT, WKB, GeoJSON, GeoArrow or shapely's own) and reduces each to a point."""

import re
import struct
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import orjson
import shapely
from numpy.typing import NDArray

from submax.io.places.notation import HEX_WKB, keyed_point

_HEX_WKB = re.compile(HEX_WKB)
_SRID = re.compile(r"SRID=([0-9]{1,9});", re.IGNORECASE)
_NESTING_WKT = re.compile("COLLECTION|CURVE|SURFACE", re.IGNORECASE)
# GEOS decodes collections by recursion, and crashes the process on a very deep one.
_MOST_COLLECTIONS = 100
_WKB_HEADER = 9  # bytes, at the least
_HAS_Z, _HAS_M, _HAS_SRID = 0x80000000, 0x40000000, 0x20000000
_WKB_POINT, _WKB_LINE, _WKB_POLYGON, _WKB_COLLECTION = 1, 2, 3, 7
_NEAR_ANTIMERIDIAN = 170


def decode(cells: Sequence[Any], encoding: str = "") -> NDArray[np.object_]:
    """Shapely's geometries, with the SRID where a cell has one. A cell that is no geometry gives None."""
    shapes, wkb, wkt = (np.full(len(cells), None, object) for _ in range(3))
    srids, points = np.zeros(len(cells), np.int32), {}
    for row, cell in enumerate(cells):
        if isinstance(cell, shapely.Geometry):
            shapes[row] = cell
        elif isinstance(cell, bytes):
            wkb[row] = cell if _is_shallow(cell) else None
        elif isinstance(cell, dict) and (point := _plain_point(cell)):
            points[row] = point
        elif not isinstance(cell, str) or cell.startswith("{"):
            shapes[row] = _from_object(cell, encoding)
        elif (digits := _HEX_WKB.fullmatch(cell)) and len(digits[1]) % 2 == 0:
            wkb[row] = binary if _is_shallow(binary := bytes.fromhex(digits[1])) else None
        elif len(cell) < _MOST_COLLECTIONS or len(_NESTING_WKT.findall(cell)) <= _MOST_COLLECTIONS:
            srid = _SRID.match(cell)
            wkt[row], srids[row] = (cell[srid.end() :], int(srid[1])) if srid else (cell, 0)
    if points:
        shapes[list(points)] = shapely.points(np.array(list(points.values()), np.float64))
    for encoded, parse in ((wkb, shapely.from_wkb), (wkt, shapely.from_wkt)):
        rows = np.flatnonzero(encoded)
        with np.errstate(invalid="ignore"):
            shapes[rows] = parse(encoded[rows], on_invalid="ignore")
    rows = np.flatnonzero(srids)
    shapes[rows] = shapely.set_srid(shapes[rows], srids[rows])
    return shapes


def srids_of(shapes: NDArray[np.object_]) -> list[int]:
    """The distinct codes of coordinate systems that the geometries state."""
    return [srid for srid in np.unique(shapely.get_srid(shapes)).tolist() if srid > 0]


def centroids(shapes: NDArray[np.object_]) -> NDArray[np.float64]:
    """The x and y of each, or NaN where it is missing or empty."""
    west, south, east, north = shapely.bounds(shapes).T
    on_globe = (np.maximum(-west, east) < 180.001) & (np.maximum(-south, north) < 90)
    # Fiji and Alaska are stored in two parts at either end of the map, and their middle is not between those.
    split = np.flatnonzero(on_globe & (west < -_NEAR_ANTIMERIDIAN) & (east > _NEAR_ANTIMERIDIAN))
    joined = shapely.transform(shapes[split], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    is_narrower = np.diff(shapely.bounds(joined)[:, ::2])[:, 0] < 2 * _NEAR_ANTIMERIDIAN
    shapes, split = shapes.copy(), split[is_narrower]
    shapes[split] = joined[is_narrower]
    with np.errstate(invalid="ignore"):
        points = np.array(shapely.bounds(shapely.centroid(shapes))[:, :2], np.float64)
    points[split, 0] = (points[split, 0] + 180) % 360 - 180
    return points


def _plain_point(cell: dict[Any, Any]) -> Sequence[float] | None:
    """The commonest object by far, which shapely builds much faster in bulk. What follows x and y is dropped."""
    at = cell.get("coordinates") if cell.get("type") == "Point" else keyed_point(cell)
    is_plain = isinstance(at, list | tuple) and len(at) >= 2 and all(type(number) in (int, float) for number in at)
    return at[:2] if at and is_plain else None


def _from_object(cell: Any, encoding: str) -> Any:
    try:
        if isinstance(cell, str):  # JSON, or a dict as pandas prints it into a CSV file
            cell = orjson.loads(cell if '"' in cell else cell.translate(str.maketrans("'()", '"[]')))
        if isinstance(cell, Mapping):
            point = keyed_point(cell)
            return shapely.Point(*map(float, point)) if point else shapely.geometry.shape(cell)
        return shapely.geometry.shape({"type": encoding, "coordinates": _positions(cell)})
    except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError, RecursionError):
        return None


def _positions(nested: Any) -> Any:
    """GeoArrow nests its lists as GeoJSON does, but may have an object for each position."""
    if isinstance(nested, Mapping):
        return keyed_point(nested)
    return [_positions(part) for part in nested] if isinstance(nested, list) else nested


def _is_shallow(wkb: bytes) -> bool:
    """Steps from header to header, to count the collections before GEOS sees them."""
    if len(wkb) < _MOST_COLLECTIONS * _WKB_HEADER:
        return True
    offset, unread, collections = 0, 1, 0
    try:
        while unread and collections <= _MOST_COLLECTIONS:
            integer = struct.Struct((">I", "<I")[wkb[offset]])
            (code,) = integer.unpack_from(wkb, offset + 1)
            extra, kind = divmod(code & 0xFFFF, 1000)  # the thousands are 1 for z, 2 for m and 3 for both
            point_size = 8 * (2 + bool(code & _HAS_Z or extra in (1, 3)) + bool(code & _HAS_M or extra in (2, 3)))
            offset, unread = offset + 5 + 4 * bool(code & _HAS_SRID), unread - 1
            if kind == _WKB_POINT:
                offset += point_size
                continue
            (count,), offset = integer.unpack_from(wkb, offset), offset + 4
            if kind == _WKB_LINE:
                offset += count * point_size
            elif kind == _WKB_POLYGON:
                for _ in range(count):
                    offset += 4 + integer.unpack_from(wkb, offset)[0] * point_size
            elif kind <= _WKB_COLLECTION:
                unread, collections = unread + count, collections + 1
            else:
                return False
    except (struct.error, IndexError):
        return False
    return not unread
