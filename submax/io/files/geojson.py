"""GeoJSON (RFC 7946) as records: each feature's properties, and the coordinates of its point or its centroid."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from submax.io.files.content import Column, unreadable
from submax.io.places import crs

_EPSG_CODE = re.compile(r"EPSG\b.*\b([0-9]{4,6})", re.IGNORECASE)


@dataclass(frozen=True)
class Features:
    records: list[dict[str, Any]]
    axes: tuple[str, str]  # the names under which the records have x and y
    system: str

    def with_crs(self, column: Column) -> Column:
        """A property may be called lat too, so the geometry's own columns are marked."""
        return replace(column, crs=self.system, primary=bool(self.system)) if column.name in self.axes else column


def features_of(value: Any) -> Features | None:
    """None unless the value is a collection of features, or a list of them."""
    features = value.get("features") if _type(value) == "FeatureCollection" else value
    features = [features] if _type(features) == "Feature" else features
    if not (isinstance(features, list) and features and all(_type(feature) == "Feature" for feature in features)):
        return None
    if features is value and not all(_type(feature.get("geometry")) == "Point" for feature in features):
        return None  # plain records, whatever they are called
    from submax.io.places import geometries  # shapely is slow to import

    given = [feature.get("geometry") for feature in features]
    xy = geometries.centroids(geometries.decode(given))
    is_placed = np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])
    for row in np.flatnonzero(~is_placed).tolist():
        if given[row] is not None:
            raise unreadable(
                f"Feature {row + 1} has an empty or malformed geometry. Correct it, or remove the feature."
            )
    # Files from before the RFC may be projected, and need not say so.
    on_globe = (np.abs(xy[is_placed]) <= (360, 90)).all()
    system = _stated_system(value) or (crs.LONGITUDE_LATITUDE if on_globe else "")
    if system and crs.is_geographic(system):
        xy = crs.convert(xy, system, crs.LONGITUDE_LATITUDE) if on_globe else xy
        system = crs.LONGITUDE_LATITUDE if on_globe else ""
    records = []
    for feature, placed, position in zip(features, is_placed, xy.tolist(), strict=True):
        x, y = position if placed else (None, None)
        properties = feature.get("properties")
        record = dict(properties) if isinstance(properties, dict) else {}
        place = {"latitude": y, "longitude": x} if system == crs.LONGITUDE_LATITUDE else {"x": x, "y": y}
        records.append(({"id": feature["id"]} if "id" in feature else {}) | record | place)
    return Features(records, ("longitude", "latitude") if system == crs.LONGITUDE_LATITUDE else ("x", "y"), system)


def _type(value: object) -> object:
    return value.get("type") if isinstance(value, dict) else None


def _stated_system(value: Any) -> str:
    """GDAL writes a name such as urn:ogc:def:crs:EPSG::3857."""
    try:
        code = _EPSG_CODE.search(value["crs"]["properties"]["name"][:200])
    except (LookupError, TypeError):
        return ""
    return f"EPSG:{code[1]}" if code and crs.is_known(f"EPSG:{code[1]}") else ""
