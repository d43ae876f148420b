"""An answer as GeoJSON (RFC 7946): a point for each pick, and a line from each client to the pick that serves it."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

import numpy as np
import orjson
from numpy.typing import NDArray

from submax.answers.arrow_cells import python_values
from submax.answers.assignment import Assignment
from submax.answers.inputs import Inputs, OnGlobe
from submax.answers.tables import NothingToExport, changes_of_picks, served_columns, table_of_rows
from submax.io.columns import is_row_number

Feature = dict[str, Any]
Position = tuple[float, float]  # longitude and latitude


def write_geojson(inputs: Inputs, file: IO[bytes]) -> None:
    """Raises `NothingToExport` before it writes anything."""
    if "parts" in inputs.result.details or (places := inputs.on_globe()) is None:
        raise NothingToExport("There is no map, since the picks have no latitude and longitude.")
    assignment = Assignment.of(inputs)
    picks = list(_picks(inputs, places.items, assignment))
    lines = () if assignment is None or places.clients is None else _lines(places, assignment)
    file.write(b'{"type":"FeatureCollection","features":[')
    for position, feature in enumerate(chain(picks, lines)):
        file.write((b",\n" if position else b"\n") + orjson.dumps(feature, default=str))
    file.write(b"\n]}\n")


def _picks(inputs: Inputs, sites: NDArray[Any], assignment: Assignment | None) -> Iterator[Feature]:
    result = inputs.result
    figures = served_columns(assignment, result.selected) if assignment else {}
    if changes := changes_of_picks(result):
        figures["change"] = changes
    columns = _own_columns(inputs)
    for rank, item in enumerate(result.selected):
        facts: dict[str, Any] = {"feature": "pick", "rank": rank + 1, "index": item}
        facts["label"] = result.labels[rank] if result.labels else None
        facts |= {name: cells[rank] for name, cells in figures.items()}
        # The table's own columns keep their names, and a fact of ours makes way.
        own = {name: cells[rank] for name, cells in columns.items()}
        properties = own | {f"submax_{name}" if name in own else name: fact for name, fact in facts.items()}
        yield _feature({"type": "Point", "coordinates": _position(sites[item])}, properties)


def _own_columns(inputs: Inputs) -> dict[str, list[Any]]:
    if (found := inputs.table()) is None or not found[0].description.columns:
        return {}
    table, described = table_of_rows(*found, typed=True), found[0].description.columns
    return {
        column.name: python_values(cells)
        for column, cells in zip(described, table.columns, strict=True)
        if column.place != "geometry" and not is_row_number(column)
    }


def _lines(places: OnGlobe, assignment: Assignment) -> Iterator[Feature]:
    assert places.clients is not None
    for item, client, share, measure in assignment.flows():
        if item >= len(places.items):
            continue  # a given place whose table has no coordinates
        start, end = _position(places.clients[client]), _position(places.items[item])
        properties = {
            "feature": "assignment",
            "client": client,
            "client_label": assignment.client_labels[client] if assignment.client_labels else None,
            "item": item,
            "item_label": assignment.item_labels.get(item),
            "weight": share * (1.0 if assignment.weights is None else float(assignment.weights[client])),
            assignment.measure: measure,
        }
        yield _feature(_line(start, end), properties)


def _line(start: Position, end: Position) -> dict[str, Any]:
    """A line across the antimeridian is cut there, or a map would draw it the long way round."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    width = end[0] + 2 * edge - start[0]
    latitude = start[1] + (end[1] - start[1]) * ((edge - start[0]) / width if width else 0)
    return {"type": "MultiLineString", "coordinates": [[start, (edge, latitude)], [(-edge, latitude), end]]}


def _position(place: NDArray[np.floating]) -> Position:
    latitude, longitude = map(float, place)
    return (longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180), latitude


def _feature(geometry: dict[str, Any], properties: dict[str, Any]) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
