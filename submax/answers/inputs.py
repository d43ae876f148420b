"""A request's data, in the order in which the solver had it, so that a result's indices can be looked up in it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from submax.families.oracle import Oracle, set_function_of
from submax.io.alignment import Items
from submax.io.arguments import given_of, length_of
from submax.io.fields.arrays import matrix
from submax.io.files.content import Content
from submax.io.labelled import Axis, Labelled, Trust
from submax.io.matching import take
from submax.io.sources import Sources
from submax.questions.translation import Translation, as_answered, translate
from submax.request.reading import load_oracle
from submax.result import Result

Json = Mapping[str, Any]


@dataclass(frozen=True)
class Part:
    """The oracle, or one of its terms."""

    type: str
    fields: Json
    details: Json  # what the result says of it
    tables: list[Axis]  # the rows of its fields that have one for each item
    clients: Axis | None
    given_rows: Axis | None

    def has(self, name: str) -> bool:
        return self.fields.get(name) is not None and length_of(self.fields[name]) != 0

    def points(self, name: str = "points") -> Any:
        """Where there are no `clients`, they are the points."""
        return matrix(self.fields[name if self.has(name) else "points"], "", sparse=True).data


class OnGlobe(NamedTuple):
    """Latitudes and longitudes."""

    items: NDArray[Any]  # with any given items below the others
    clients: NDArray[Any] | None


class Inputs:
    def __init__(self, request: Json | Translation, result: Result, sources: Sources | None) -> None:
        """The data is read on first use, since that of a split job may not fit in memory."""
        if not isinstance(request, Translation):
            request = translate(as_answered(request, result), sources)
        self._network = request.network
        self.request, self.result, self.sources = request.request, result, sources

    @cached_property
    def _loaded(self) -> tuple[Oracle, Any]:
        return load_oracle(self.request, self.sources)

    @cached_property
    def _items(self) -> Items:
        oracle, labels = self._loaded
        return Items(oracle, oracle.n, set_function_of(oracle).names(), labels)

    @cached_property
    def labels(self) -> list[str] | None:
        return None if self._items.labels is None else list(self._items.labels)

    @property
    def n(self) -> int:
        return len(self.labels) if self.labels else self._loaded[0].n

    @cached_property
    def parts(self) -> list[Part]:
        return list(self._parts(self._loaded[0], self.result.details))

    def table(self) -> tuple[Content, NDArray[np.int64]] | None:
        """The table that the items came from, or else their labels; and the picks' rows in it."""
        if self._network is not None:
            table = self._network.sites.own_table
            return None if table is None else (table.content, np.array(self.result.selected, np.int64))
        labels = [given.rows] if isinstance(given := self._loaded[1], Labelled) else []
        for rows in [*(rows for part in self.parts for rows in part.tables), *labels]:
            if rows is not None and hasattr(rows.origin, "description"):
                order, picks = self._items.order_of(rows), np.array(self.result.selected, np.int64)
                found = picks if order is None else order[picks]
                if ((found >= 0) & (found < rows.length)).all():
                    return cast(Content, rows.origin), found
        return None

    def on_globe(self) -> OnGlobe | None:
        """None unless the items have a place on the globe."""
        if (network := self._network) is not None:
            items, clients, given = (
                None if each is None else each.on_globe() for each in (network.sites, network.clients, network.given)
            )
        else:
            parts = [part for part in self.parts if part.has("points") and part.fields.get("metric") == "haversine"]
            if (part := max(parts, key=lambda part: "assignment" in part.details, default=None)) is None:
                return None
            items, given = part.points(), part.points("given") if part.has("given") else None
            clients = part.points("clients") if "assignment" in part.details else None
        return None if items is None else OnGlobe(items if given is None else np.vstack([items, given]), clients)

    def capacities_of_picks(self) -> list[float] | None:
        if "loads" not in self.result.details:
            return None
        capacities = np.asarray(self.parts[0].fields["capacities"], float)
        picked = capacities[self.result.selected] if capacities.ndim else np.full(len(self.result.selected), capacities)
        return list(picked.tolist())

    def client_labels(self, part: Part) -> list[str] | None:
        if part.has("points") and not part.has("clients"):
            return self.labels
        keys = [key for key in (part.clients.keys if part.clients else ()) if key.trust < Trust.WEAK]
        return (min(keys, key=lambda key: key.trust).labels or None) if keys else None

    def _parts(self, oracle: Oracle, details: Json) -> Iterator[Part]:
        """A term of scale 0 plays no part, and a plugin shows no data."""
        if (given := given_of(oracle)) is None:
            return
        fields = dict(given.arguments)
        for name, rows in given.items.items():
            if (order := self._items.order_of(rows, fields[name])) is not None:
                fields[name] = take(fields[name], order)
        yield Part(
            oracle.type,
            fields,
            details,
            [rows for rows in given.items.values() if rows],
            given.clients,
            given.given_rows,
        )
        for (scale, term), of_term in zip(fields.get("terms", ()), details.get("terms", ()), strict=False):
            if scale:
                yield from self._parts(term, of_term)
