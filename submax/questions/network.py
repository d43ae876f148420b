"""The sites that can be picked and the clients that they serve, with what lies between them."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show
from submax.io.coordinates import Coordinates, read_coordinates
from submax.io.labelled import Axis, Labelled, Trust
from submax.io.labels import choose_label
from submax.io.notices import gathering
from submax.questions.tables import InputTable


@dataclass(frozen=True)
class PlaceList:
    """The sites, or the clients."""

    count: int
    labels: list[str] | None = None
    label: str | None = None  # the column that the labels are from
    table: InputTable | None = None  # that has their columns, which may be the table of distances
    own_table: InputTable | None = None  # the same, if it is a table of these places and not one of distances
    coordinates: Coordinates | None = None  # if the question measures by them

    @classmethod
    def of(cls, table: InputTable, label: str | None, taken: set[int]) -> "PlaceList":
        """The rows of a table, named by the column `label`. If that is None, any but the `taken` ones may be chosen."""
        column = choose_label(table.content, taken) if label is None else table.column(label, "label")
        if column is None:
            return cls(table.count, None, None, table, table)
        return cls(table.count, table.texts(column, "label"), table.title(column), table, table)

    def among(self, places: NDArray[np.int64]) -> "PlaceList":
        """These of the places, in this order."""
        labels, table = self.labels and [self.labels[place] for place in places.tolist()], self.table
        if table is not None:
            table = replace(table, rows=places if table.rows is None else table.rows[places])
        return PlaceList(len(places), labels, self.label, table)

    def name(self, place: int) -> str:
        """As a message calls it."""
        return show(self.labels[place]) if self.labels and self.labels[place] else f"the row of index {place}"

    def on_globe(self) -> NDArray[Any] | None:
        """Each place's latitude and longitude, if the table has them, even where distances were given instead."""
        found, table = self.coordinates, self.table
        if found is None and table is not None and table.end is None:
            with suppress(InvalidProblem), gathering():  # The answer does not rest on these, so they warn of nothing.
                found = read_coordinates(table.content)
        if found is None or (points := found.on_globe()) is None:
            return None
        return points if self.coordinates or table is None or table.rows is None else points[table.rows]

    def along(self, values: Any, axis: int) -> Labelled:
        """A matrix whose rows or columns are these places, so that warnings and exports can name them."""
        named = None if self.labels is None else Axis.of(self.labels, Trust.OWN)
        return Labelled(values, None, named) if axis else Labelled(values, named)


@dataclass(frozen=True)
class Network:
    """The sites and the clients, as coordinates or as distances."""

    sites: PlaceList
    clients: PlaceList
    serving: dict[str, Any] = field(default_factory=dict)  # the oracle's fields that measure from sites to clients
    between: dict[str, Any] = field(default_factory=dict)  # and those that measure between sites, if that is needed
    chosen: dict[str, Any] = field(default_factory=dict)  # the question's fields that were settled on the way
    given: PlaceList | None = None
