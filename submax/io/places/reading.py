"""Reads the places of a table's rows from a geometry, from a pair in one cell, or from two columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show
from submax.io.columns import pair_order
from submax.io.files.content import Column, Content, unreadable
from submax.io.notices import notice
from submax.io.places import crs, plausibility

Surface = Literal["globe", "plane"]

_NUMBER = r"([-+]?(?:[0-9]{1,20}\.?[0-9]{0,40}|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,3})?)"
_PAIR = re.compile(rf"(?:c?\(|\[)?\s*{_NUMBER}(?:\s*[,;]\s*|\s+){_NUMBER}\s*[)\]]?")
_MOST_STRETCH = 0.03  # projections that are made for measuring stay within this


@dataclass(frozen=True)
class Places:
    points: NDArray[Any]  # latitude and longitude on the globe, and x and y on a plane
    surface: Surface
    crs: str = ""  # of a plane, if the table states it

    def on_globe(self) -> "Places":
        """Of places on the globe, or on a plane with a stated system."""
        if self.surface == "globe":
            return self
        return Places(crs.convert(self.points, self.crs, crs.LONGITUDE_LATITUDE)[:, ::-1], "globe")

    def on_plane(self, target: str) -> "Places":
        """Places on a plane that states no system are taken to be on the target already."""
        if self.surface == "globe":
            return Places(crs.convert(self.points[:, ::-1], crs.LONGITUDE_LATITUDE, target), "plane", target)
        return Places(crs.convert(self.points, self.crs or target, target), "plane", target)


@dataclass(frozen=True)
class PlaceColumns:
    """The columns of a table that hold its places. `labels` gives the names of rows for messages."""

    table: Content
    positions: Sequence[int]
    labels: Callable[[], Sequence[str] | None]

    @property
    def columns(self) -> list[Column]:
        return [self.table.description.columns[position] for position in self.positions]

    @property
    def title(self) -> str:
        return " and ".join(show(column.name) for column in self.columns[:2])

    def row_name(self, row: int) -> str:
        labels = self.labels()
        return f"row {self.table.row_number(row)}" + (f" ({show(labels[row])})" if labels and labels[row] else "")

    def fault(self, row: int, axis: int, detail: str) -> InvalidProblem:
        column = self.columns[axis if len(self.positions) > 1 else 0]
        return unreadable(f"R{self.row_name(row)[1:]}, column {show(column.name)}: {detail}")

    def numbers(self) -> NDArray[Any]:
        """The columns side by side, with no number missing."""
        for column in self.columns:
            if column.fault:
                raise unreadable(column.fault)
        numbers = self.table.numbers(self.positions, gaps=True)
        if not np.isfinite([numbers.min(), numbers.max()]).all():
            row, axis = np.argwhere(~np.isfinite(numbers))[0].tolist()
            found = "missing" if np.isnan(numbers[row, axis]) else "infinite"
            axis = min(axis, len(self.positions) - 1)
            raise self.fault(row, axis, f"a number is {found}. Fill it in, or remove the row.")
        return numbers


def read_geometry(source: PlaceColumns, expected: Surface | None) -> Places:
    """Where no system is stated, the places are on the `expected` surface, or else on the one that they look like."""
    from submax.io.places import geometries  # shapely is slow to import

    cells = source.table.lists(source.positions[0])
    shapes = geometries.decode(cells, source.columns[0].encoding)
    xy = geometries.centroids(shapes)
    if len(missing := np.flatnonzero(~np.isfinite(xy).all(axis=1))):
        row = int(missing[0])
        is_garbled = shapes[row] is None and isinstance(cells[row], str | bytes | dict) and len(cells[row])
        found = f"{show(cells[row])} is not a geometry" if is_garbled else "the geometry is missing or empty"
        raise source.fault(row, 0, f"{found}. Give the row a place, or remove it.")
    stated, srids = source.columns[0].crs, geometries.srids_of(shapes)
    if not stated and len(srids) > 1:
        raise unreadable(f"Column {source.title} mixes SRID {srids[0]} with SRID {srids[1]}. Convert all rows to one.")
    if stated or srids:
        return in_stated_system(xy, stated or f"EPSG:{srids[0]}", expected)
    if expected == "plane":
        return Places(xy, "plane")
    if not plausibility.on_globe(xy[:, ::-1]).any() and plausibility.looks_like_degrees(xy):
        detail = (
            f"The points in {source.title} were read as latitude and longitude, since the usual order is not valid."
        )
        notice("columns_swapped", detail)
        return Places(xy, "globe")
    return Places(xy[:, ::-1], "globe") if expected or _are_degrees(xy[:, ::-1], source) else Places(xy, "plane")


def read_pairs(source: PlaceColumns, expected: Surface | None) -> Places:
    """Two numbers in a cell. The heading or the numbers tell which is the latitude, or else the first is."""
    pairs = source.numbers() if source.columns[0].lists else _pairs_in_text(source)
    if pairs.shape[1] != 2:
        raise unreadable(f"Column {source.title} has lists of {pairs.shape[1]} numbers, but a place has two.")
    if order := pair_order(source.columns[0].name):
        return Places(pairs[:, order], "globe")
    fits, fits_swapped = (plausibility.on_globe(each).sum() for each in (pairs, pairs[:, ::-1]))
    points = pairs[:, ::-1] if fits_swapped > fits else pairs
    if expected == "plane" or not (expected or _are_degrees(points, source)):
        return Places(pairs, "plane")
    if fits == fits_swapped:
        notice(
            "columns_guessed",
            f"The pairs in {source.title} were read as latitude and then longitude. Rename the column to lon_lat if "
            "the longitude comes first, or to lat_lon to confirm the order.",
        )
    return Places(points, "globe")


def in_stated_system(xy: NDArray[Any], system: str, expected: Surface | None) -> Places:
    if not crs.is_geographic(system):
        return Places(xy, "plane", system)
    if np.abs(xy).max(axis=1).min() <= 360:
        return Places(xy, "plane", system).on_globe()
    if expected != "plane":
        raise unreadable(
            f"The table says that its coordinates are degrees, but they are as large as {np.abs(xy).max():,.0f}. "
            "Correct its coordinate system. To measure on a plane, set `metric` to euclidean."
        )
    return Places(xy, "plane")


def require_valid(places: Places, source: PlaceColumns) -> None:
    points = places.points
    if len(lost := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise source.fault(int(lost[0]), 0, "the place lies outside the area of the coordinate system.")
    for axis, name, limit in ((0, "latitude", 90), (1, "longitude", 360)) if places.surface == "globe" else ():
        if len(outside := np.flatnonzero(np.abs(points[:, axis]) > limit)):
            row = int(outside[0])
            is_swapped = plausibility.on_globe(points[[row], ::-1])[0]
            advice = "Are latitude and longitude swapped?" if is_swapped else "Places on the globe must be in degrees."
            raise source.fault(row, axis, f"the {name} is {points[row, axis]:g}, outside -{limit} to {limit}. {advice}")


def note_doubts(places: Places, source: PlaceColumns) -> None:
    """Warns of stray rows, of radians, and of a projection that distorts distances."""
    if places.surface == "globe":
        plausibility.check_globe(places.points, source.title, source.row_name, is_stated=bool(source.columns[0].crs))
        return
    plausibility.check_plane(places.points[:, :2], source.row_name)
    if places.crs and abs((scale := crs.worst_scale(places.points, places.crs)) - 1) > _MOST_STRETCH:
        notice(
            "distorted_distances",
            f"Distances were measured on the map of {show(crs.name_of(places.crs))}, where some are {scale:.2f} times "
            f"what they are on the ground. {plausibility.USE_GLOBE}",
        )


def _are_degrees(points: NDArray[Any], source: PlaceColumns) -> bool:
    """Of would-be latitudes and longitudes that state no system. Warns where the numbers leave it open."""
    valid = plausibility.on_globe(points)
    # A few invalid rows among plain degrees are mistakes, which are refused later.
    if valid.mean() >= 0.75 and plausibility.looks_like_degrees(points[valid]):
        return True
    if not valid.all() or plausibility.is_near_origin(points):
        return False
    is_grid = plausibility.is_grid(points)
    if is_grid and not plausibility.is_clear_of_origin(points):
        return False
    reading = (
        f"x and y on a plane, since they are round numbers. They may be degrees. {plausibility.USE_GLOBE}"
        if is_grid
        else "degrees. If they are x and y on a plane, set `metric` to euclidean."
    )
    notice("crs_guessed", f"The coordinates in {source.title} were read as {reading}")
    return not is_grid


def _pairs_in_text(source: PlaceColumns) -> NDArray[np.float64]:
    pairs = []
    for row, cell in enumerate(source.table.names(source.positions[0])):
        if not (pair := _PAIR.fullmatch(cell.rpartition("\n")[2].strip())):
            found = f"{show(cell)} is not a pair of coordinates" if cell else "the cell is empty"
            raise source.fault(row, 0, f"{found}. Give the row a place, or remove it.")
        pairs.append((float(pair[1]), float(pair[2])))
    return np.array(pairs)
