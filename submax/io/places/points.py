"""Places as the `points` or `clients` of a request, whose metric has already said whether they are on the globe."""

from dataclasses import replace

import numpy as np

from submax.io.columns import column_roles
from submax.io.files.content import Content
from submax.io.labelled import Axis, Labelled, Trust
from submax.io.places import crs, plausibility, reading
from submax.io.places.reading import PlaceColumns, Places


def points_of_places(table: Content, position: int, rows: Axis, on_globe: bool) -> Labelled:
    """From a column with a whole place in each cell."""
    source = PlaceColumns(table, [position], lambda: _labels(rows))
    read = reading.read_geometry if source.columns[0].place == "geometry" else reading.read_pairs
    places = read(source, "globe" if on_globe else "plane")
    places = places.on_globe() if on_globe else places
    reading.require_valid(places, source)
    reading.note_doubts(places, source)
    return Labelled(places.points, rows, _axes(places))


def checked_points(table: Content, positions: list[int], points: Labelled, on_globe: bool) -> Labelled:
    """From columns of numbers, with any warnings. What is invalid is left for the request's reader to refuse."""
    source = PlaceColumns(table, positions, lambda: _labels(points.rows))
    values, columns = points.values, source.columns
    if values.shape[1] != 2 or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        return points
    if all(column.crs not in ("", crs.LONGITUDE_LATITUDE) for column in columns):  # the x and y of GeoJSON
        places = Places(values if columns[0].name == "x" else values[:, ::-1], "plane", columns[0].crs)
        places = places.on_globe() if on_globe else places
        reading.note_doubts(places, source)
        return replace(points, values=places.points) if on_globe else points
    roles = column_roles(columns)
    if on_globe:
        plausibility.check_globe(values, source.title, source.row_name, is_stated=bool(columns[0].crs))
    elif len(roles.coordinates) == 2 and not roles.place:
        plausibility.check_plane(values, source.row_name)
    return points


def _axes(places: Places) -> Axis:
    """Clients are matched with points by these names, and so are refused if they are in another coordinate system."""
    if places.surface == "globe":
        return Axis.of(["latitude", "longitude"], Trust.STATED)
    if places.crs:
        return Axis.of([f"{axis} in {crs.name_of(places.crs)}" for axis in "xy"], Trust.STATED)
    return Axis.of(["x", "y"], Trust.OWN)


def _labels(rows: Axis | None) -> list[str] | None:
    keys = [key for key in rows.keys if key.trust < Trust.WEAK] if rows else []
    return min(keys, key=lambda key: key.trust).labels if keys else None
