"""Coordinate reference systems, each written as PROJJSON, as WKT, or as a code such as EPSG:3857.

Coordinates here are always x and then y, so longitude and then latitude. That is how GeoParquet, GeoJSON, PostGIS and
geopandas store them, whatever order the system's own definition has.
"""

import json
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show
from submax.io.files.content import unreadable

LONGITUDE_LATITUDE = "OGC:CRS84"
_SAMPLE = 200  # points at which a projection's scale is measured


def from_metadata(stated: object) -> str:
    """The system that the value of a `crs` key states. A null states none."""
    if isinstance(stated, dict):
        return json.dumps(stated)
    return stated.replace("srid:", "EPSG:") if isinstance(stated, str) and stated != "srid:0" else ""


def is_known(crs: str) -> bool:
    try:
        _parsed(crs)
    except InvalidProblem:
        return False
    return True


def is_geographic(crs: str) -> bool:
    return crs == LONGITUDE_LATITUDE or bool(_parsed(crs).is_geographic)


def name_of(crs: str) -> str:
    return str(_parsed(crs).name)[:80]


def convert(xy: NDArray[Any], source: str, target: str) -> NDArray[Any]:
    """A point that the target cannot hold becomes infinite."""
    if source == target or _parsed(source).equals(_parsed(target), ignore_axis_order=True):
        return xy
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(_parsed(source), _parsed(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise unreadable(
            f"Coordinates in {show(name_of(source))} cannot be converted to {show(name_of(target))}."
        ) from None
    return np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))


def worst_scale(xy: NDArray[Any], crs: str) -> float:
    """The length on the map of a unit on the ground, where among these points that is furthest from 1."""
    import pyproj

    try:
        projection, sample = pyproj.Proj(_parsed(crs)), xy[:: len(xy) // _SAMPLE + 1]
        factors = projection.get_factors(*projection(sample[:, 0].tolist(), sample[:, 1].tolist(), inverse=True))
    except pyproj.exceptions.ProjError:  # such as a building's own grid, which has no place on the globe
        return 1.0
    scales = np.concatenate([factors.meridional_scale, factors.parallel_scale])
    return float(max(scales[np.isfinite(scales)], key=lambda scale: abs(scale - 1), default=1.0))


@lru_cache(maxsize=16)
def _parsed(crs: str) -> Any:
    import pyproj  # it is slow to import, and most tables state no system

    spellings = [crs]
    with suppress(ValueError, LookupError, TypeError):  # some programs write PROJJSON with little but the code
        code = json.loads(crs)["id"]
        spellings.append(f"{code['authority']}:{code['code']}")
    for spelling in spellings:
        with suppress(pyproj.exceptions.ProjError, ValueError):
            if (system := pyproj.CRS.from_user_input(spelling)).axis_info:
                return system.to_2d()
    raise unreadable(
        f"The table states the coordinate system {show(spellings[-1])}, which is not known. "
        "Save it in a standard one, such as EPSG:4326."
    )
