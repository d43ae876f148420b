"""The sites that can be picked and the clients that they serve, with what lies between them."""

from dataclasses import dataclass, field
from typing import Any

from submax.errors import show
from submax.io.labelled import Axis, Labelled, Trust
from submax.io.labels import choose_label
from submax.questions.tables import InputTable


@dataclass(frozen=True)
class PlaceList:
    """The sites, or the clients."""

    count: int
    labels: list[str] | None = None
    label: str | None = None  # the column that the labels are from
    table: InputTable | None = None  # that has their columns, which may be the table of distances
    own_table: InputTable | None = None  # the same, if it is a table of these places and not one of distances

    @classmethod
    def of(cls, table: InputTable, label: str | None, taken: set[int]) -> "PlaceList":
        """The rows of a table, named by the column `label`. If that is None, any but the `taken` ones may be chosen."""
        column = choose_label(table.content, taken) if label is None else table.column(label, "label")
        if column is None:
            return cls(table.count, None, None, table, table)
        return cls(table.count, table.texts(column, "label"), table.title(column), table, table)

    def name(self, place: int) -> str:
        """As a message calls it."""
        return show(self.labels[place]) if self.labels and self.labels[place] else f"the row of index {place}"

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
