"""What the schema of a GeoParquet file or a GeoArrow table says about its geometries."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from submax.io.files.content import Column
from submax.io.places.crs import LONGITUDE_LATITUDE, from_metadata

GEO = b"geo"
_ENCODINGS = ("wkb", "wkt", "point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon")


def with_stated_geometries(columns: Sequence[Column], schema: Any) -> list[Column]:
    """`schema` is Arrow's. Metadata that is malformed states nothing."""
    found = list(columns)
    for position, field in enumerate(schema):
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            encoding = field.metadata[b"ARROW:extension:name"].decode().removeprefix("geoarrow.")
            stated = json.loads(field.metadata.get(b"ARROW:extension:metadata") or "{}")
            found[position] = as_geometry(columns[position], encoding, stated.get("crs"))
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            geo = json.loads(schema.metadata[GEO])
            stated = geo["columns"][field.name]
            column = as_geometry(columns[position], stated["encoding"], stated.get("crs", LONGITUDE_LATITUDE))
            found[position] = replace(column, primary=geo.get("primary_column") == field.name)
    return found


def as_geometry(column: Column, encoding: str, crs: object) -> Column:
    if encoding.lower() not in _ENCODINGS:
        return column
    return replace(geometry_column(column.name), encoding=encoding.lower(), crs=from_metadata(crs))


def geometry_column(name: str) -> Column:
    return Column(name, "text", f"Column {name[:80]!r} holds geometries, not numbers.", place="geometry")


def geo_metadata(geometries: Mapping[str, Column]) -> dict[bytes, str]:
    """The GeoParquet metadata of these columns of WKB, by their names."""
    if not geometries:
        return {}
    columns: dict[str, Any] = {
        name: {
            "encoding": "WKB",
            "geometry_types": [],
            "crs": json.loads(column.crs) if column.crs.startswith("{") else column.crs or None,
        }
        for name, column in geometries.items()
    }
    primary = max(geometries, key=lambda name: geometries[name].primary)
    return {GEO: json.dumps({"version": "1.1.0", "primary_column": primary, "columns": columns})}
