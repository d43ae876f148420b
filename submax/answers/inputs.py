"""A request's data, in the order in which the solver had it, so that a result's indices can be looked up in it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from submax.families.oracle import Oracle, set_function_of
from submax.io.alignment import Items
from submax.io.arguments import given_of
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

    def has(self, name: str) -> bool:
        return self.fields.get(name) is not None

    def points(self, name: str = "points") -> Any:
        """Where there are no `clients`, they are the points."""
        return matrix(self.fields[name if self.has(name) else "points"], "", sparse=True).data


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
        yield Part(oracle.type, fields, details, [rows for rows in given.items.values() if rows], given.clients)
        for (scale, term), of_term in zip(fields.get("terms", ()), details.get("terms", ()), strict=False):
            if scale:
                yield from self._parts(term, of_term)
