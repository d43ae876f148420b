"""GeoJSON points (RFC 7946) as records: their properties, and their coordinates."""

from typing import Any

from submax.errors import show
from submax.io.files.content import unreadable


def records(value: Any) -> list[dict[str, Any]] | None:
    """None unless the value is a collection of features, or a list of them."""
    features = value.get("features") if _type(value) == "FeatureCollection" else value
    features = [features] if _type(features) == "Feature" else features
    if not (isinstance(features, list) and features and all(_type(feature) == "Feature" for feature in features)):
        return None
    if features is value and not all(_type(feature.get("geometry")) == "Point" for feature in features):
        return None  # plain records, whatever they are called
    positions = [_position(feature, number) for number, feature in enumerate(features, 1)]
    # GeoJSON has the longitude first. Files from before the RFC may be projected, in metres.
    on_globe = all(abs(x) <= 360 and abs(y) <= 90 for x, y in positions)
    found = []
    for feature, (x, y) in zip(features, positions, strict=True):
        properties = feature.get("properties")
        record = dict(properties) if isinstance(properties, dict) else {}
        place = {"latitude": y, "longitude": x} if on_globe else {"x": x, "y": y}
        found.append(({"id": feature["id"]} if "id" in feature else {}) | record | place)
    return found


def _type(value: object) -> object:
    return value.get("type") if isinstance(value, dict) else None


def _position(feature: dict[str, Any], number: int) -> tuple[float, float]:
    geometry = feature.get("geometry")
    at = geometry.get("coordinates") if isinstance(geometry, dict) else None
    if _type(geometry) == "MultiPoint" and isinstance(at, list) and len(at) == 1:
        at = at[0]
    elif _type(geometry) != "Point":
        found = "has no geometry" if geometry is None else f"is a {show(_type(geometry))}"
        raise unreadable(
            f"Feature {number} {found}, but only points can be read. Give each feature one, such as its centroid."
        )
    if not (isinstance(at, list) and len(at) >= 2 and all(type(x) in (int, float) for x in at)):
        raise unreadable(f"Feature {number} has no position. Give its coordinates as [longitude, latitude].")
    return float(at[0]), float(at[1])
