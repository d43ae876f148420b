"""What the numbers themselves say: whether they are degrees, and which rows are unlikely to lie where they claim."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import first_few
from submax.io.notices import notice

RowName = Callable[[int], str]

_OPEN_SEA = 4  # degrees; no land lies this near to latitude 0, longitude 0
_FAR_EAST = 100  # degrees; points beyond this on both sides span the world
_PROJECTED_FROM = 10_000  # coordinates this large are metres or feet from a distant origin
_SWAP_SHOWS_FROM = 2  # degrees from the other rows
_NAMED_ROWS = 3
USE_GLOBE = "To measure kilometres on the globe, set `metric` to haversine."


def on_globe(points: NDArray[Any]) -> NDArray[np.bool_]:
    """For each row, whether it can be a latitude and a longitude."""
    within: NDArray[np.bool_] = (np.abs(points[:, 0]) <= 90) & (np.abs(points[:, 1]) <= 180)
    return within


def is_grid(points: NDArray[Any]) -> bool:
    """Whether the numbers are round, as those of a made-up plane are and those of real places are not."""
    is_round = points * 4 % 1 == 0
    has_round_axis = any(is_round[:, axis].all() and len(np.unique(points[:, axis])) > 3 for axis in (0, 1))
    return bool(has_round_axis or is_round.all(axis=1).mean() > 0.5)


def is_near_origin(points: NDArray[Any]) -> bool:
    return bool(np.abs(points).max() <= _OPEN_SEA)


def is_clear_of_origin(points: NDArray[Any]) -> bool:
    """A plane starts near its origin, while a region of the globe lies well to one side of it."""
    low, high = np.percentile(points, [5, 95], axis=0)
    gap_by_chance = (high - low) * (0.5 + 4 / len(points))  # the fewer the points, the less they fill their plane
    return bool((np.maximum(low, -high) > np.maximum(gap_by_chance, _OPEN_SEA)).any())


def looks_like_degrees(points: NDArray[Any]) -> bool:
    """Of would-be latitudes and longitudes."""
    points = points[points.any(axis=1)]  # a failed geocode tells nothing
    if not len(points) or not on_globe(points).all() or is_grid(points):
        return False
    spans_world = points[:, 1].min() < -_FAR_EAST and points[:, 1].max() > _FAR_EAST
    return bool(spans_world or is_clear_of_origin(points))


def may_be_degrees(xy: NDArray[Any]) -> bool:
    """In either order."""
    return looks_like_degrees(xy) or looks_like_degrees(xy[:, ::-1])


def note_degrees_as_plane(columns: str) -> None:
    notice(
        "degrees_as_plane",
        f"The coordinates in {columns} look like degrees, but were measured in a straight line, so every distance and "
        f"radius is in degrees, where 1 is up to 111 km. {USE_GLOBE}",
    )


def check_globe(points: NDArray[Any], columns: str, name: RowName, is_stated: bool) -> None:
    """Warns of latitudes and longitudes that are valid, but unlikely to be meant. Stated ones are no radians."""
    latitude, longitude = np.abs(points).max(axis=0)
    if latitude <= np.pi / 2 and longitude <= 2 * np.pi and not (is_stated or is_grid(points)):
        notice(
            "radians",
            f"The coordinates in {columns} were read as degrees, which puts every row in the sea off West Africa. "
            "If they are radians, convert them to degrees.",
        )
        return
    is_zero = (points[:, 0] == 0) & (points[:, 1] == 0)
    if is_zero.all():
        return
    others = points[~is_zero]
    # Rows along the equator, or all around the origin, are a made-up example in which 0, 0 is meant.
    if (others[:, 0] != 0).all() and np.abs(others).max(axis=1).min() > _OPEN_SEA:
        _note_zeros(is_zero, name)
    _note_swapped(others, np.flatnonzero(~is_zero), name)


def check_plane(points: NDArray[Any], name: RowName) -> None:
    """Warns of a row at 0, 0 among coordinates that are far from there."""
    is_zero = (points[:, 0] == 0) & (points[:, 1] == 0)
    others = points[~is_zero]
    if is_zero.any() and len(others) > 1:
        nearest = np.abs(others).max(axis=1).min()
        is_projected = nearest > max(_PROJECTED_FROM, 2 * np.ptp(others, axis=0).max())
        if is_projected or (nearest > _OPEN_SEA and may_be_degrees(others)):
            _note_zeros(is_zero, name)


def _note_zeros(is_zero: NDArray[np.bool_], name: RowName) -> None:
    if is_zero.any():
        notice(
            "stray_row",
            f"The place of {_rows(np.flatnonzero(is_zero), name)} is 0, 0, which is what a failed geocode gives. "
            "It was used as it is. Correct it, or remove it from the table.",
        )


def _note_swapped(points: NDArray[Any], rows: NDArray[np.int64], name: RowName) -> None:
    """Being far away is not enough, as Honolulu shows. The row must also land among the others once it is swapped."""
    centre = np.median(points, axis=0)
    away, away_if_swapped = (np.hypot(*(each - centre).T) for each in (points, points[:, ::-1]))
    usual = np.percentile(away, 75, method="lower")
    swapped = (away > max(4 * usual, _SWAP_SHOWS_FROM)) & (away_if_swapped <= np.maximum(2 * usual, away / 20))
    if swapped.any():
        notice(
            "stray_row",
            f"The place of {_rows(rows[swapped], name)} is far from the other rows, and would be among them with its "
            "latitude and longitude swapped. It was used as it is. Correct it, or remove it from the table.",
        )


def _rows(rows: NDArray[np.int64], name: RowName) -> str:
    return first_few(map(name, rows[:_NAMED_ROWS].tolist()), len(rows))
