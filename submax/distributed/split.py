"""A request that is solved in parts: how to load one of them, and the ordinary problem on any of its rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import scipy

from submax.constraints.cardinality import Cardinality
from submax.distributed import elements
from submax.distributed.lists import ItemLists
from submax.distributed.messages import Message
from submax.distributed.rows import ItemRows
from submax.errors import InvalidProblem, within
from submax.families.oracle import Oracle
from submax.io.doubts import warn_of_degrees
from submax.io.fields.arrays import matrix, vector
from submax.io.fields.names import label_texts
from submax.io.files import stacks
from submax.io.files.sources import FileSources
from submax.io.labelled import Axis, Labelled, Trust
from submax.io.matching import Target, find_order, is_namesake, take
from submax.io.notices import about
from submax.io.objects import adopt
from submax.io.sources import Shape
from submax.problem import Options, check_size, read_options
from submax.request.reading import OPTIONS, read_oracle
from submax.request.splitting import SplitLayout, layout_of
from submax.runtime.limits import Limits
from submax.runtime.sparse import is_sparse

OpenSources = Callable[[], FileSources]  # what was read through one `Sources` is let go with it


def options_of(request: Mapping[str, Any], limits: Limits) -> Options:
    return read_options(
        "cardinality", limits, **{name: request[name] for name in OPTIONS if request.get(name) is not None}
    )


class Split:
    def __init__(self, request: Mapping[str, Any], sources: OpenSources, limits: Limits, plan: Message | None) -> None:
        """The `plan` has the size of each part. Without one, it is worked out."""
        self.request, self._sources, self._limits = request, sources, limits
        self.layout: SplitLayout = layout_of(request)
        self.count = Cardinality(request["constraint"]["k"], request["constraint"].get("at_least") or 0)
        self.options = options_of(request, limits)
        self._members = sources().members(self.layout.stack)
        self.plan = plan or self._survey()
        self.sizes: list[int] = self.plan["sizes"]
        self.n, self.starts = sum(self.sizes), np.cumsum([0, *self.sizes])
        self.header = stacks.Header()  # of the rows in hand

    @cached_property
    def lists(self) -> ItemLists:
        return ItemLists(self.request, self.n)

    @property
    def linear_scale(self) -> float:
        return self.layout.linear.scale if self.layout.linear else 0.0

    def _survey(self) -> Message:
        """From the descriptions. A file is read only if those do not tell its rows, or its elements have names."""
        layout, sizes, named = self.layout, [], dict[str, None]()
        with within(*layout.main.path, layout.field):
            described = self._sources().check_each(layout.stack, layout.shape)
        for index, rows in enumerate(described):
            if rows is None:
                with self.naming(index):
                    values = self._read(index, self._sources()).values
                    named |= elements.names_in(values) if layout.field == "sets" else {}
                rows = len(values) if isinstance(values, list) else values.shape[0]
            with self.naming(index):
                check_size(rows, "", self._limits)
            sizes.append(rows)
        return {"sizes": sizes, "elements": list(named)}

    @contextmanager
    def naming(self, index: int) -> Iterator[None]:
        """Errors about a part's rows say which dataset they are in."""
        layout = self.layout
        with (
            within(*layout.main.path, layout.field),
            about(layout.field),
            stacks.as_member(index, self._members[index]),
        ):
            try:
                yield
            except InvalidProblem as error:
                fault = error.errors[0]
                if not (place := fault["pointer"].partition(f"/oracle/{layout.field}"))[1]:
                    raise
                row = f"Row {place[2].split('/')[1]}, counting from 0: " if place[2] else ""
                raise InvalidProblem.at("", row + fault["detail"]) from None

    def _read(self, index: int, sources: FileSources) -> Labelled:
        return stacks.require_rows(sources.load(self._members[index], self.layout.shape))

    def load_matrix(self, index: int, sources: FileSources | None = None) -> Labelled:
        field, sources = self.layout.field, sources or self._sources()
        columns, weights = self._elements if field == "sets" else ({}, ())
        with self.naming(index):
            found = self._read(index, sources)
            values = found.values
            if field == "sets":
                values = elements.incidence(values, columns, len(weights) if columns else 1)
            if field == "points" and is_sparse(values):
                raise InvalidProblem.at("", 'Sparse points cannot be split. Give "distribute": false.')
            low, high = {"features": (0, np.inf), "probabilities": (0, 1)}.get(field, (-np.inf, np.inf))
            values = matrix(values, f"/oracle/{field}", low, high, sparse=True).data
            if self.layout.metric == "haversine":
                read_oracle({"type": "dispersion", field: values, "metric": "haversine"}, self._limits, None)
        return replace(found, values=scipy.sparse.csr_array(values) if is_sparse(values) else values)

    def load(self, index: int) -> ItemRows:
        sources = self._sources()
        found, size = self.load_matrix(index, sources), self.sizes[index]
        self.header, own = stacks.header_of(found), found.rows or Axis(size, [])
        if self.layout.field == "points" and self.layout.type != "log_det":
            warn_of_degrees(found.values, found.columns, self.layout.metric)
        vectors: dict[str, Any] = {"labels": own.labels, "linear": np.zeros(size), "weights": np.ones(size)}
        for name, (given, path) in self.layout.vectors(self.request).items():
            with within(*path), about(str(path[-1])):
                values = self._slice(given, Shape.NAMES if name == "labels" else Shape.NUMBERS, index, own, sources)
                vectors[name] = values if name == "labels" else self._numbers(values, name, index)
        vectors["labels"] = vectors["labels"] and list(label_texts(vectors["labels"]))
        items = np.arange(self.starts[index], self.starts[index + 1])
        return ItemRows(items, found.values, *self.lists.mark(items, vectors["labels"]), **vectors)

    def _numbers(self, values: Any, name: str, index: int) -> Any:
        try:
            return vector(values, "", 0 if name == "weights" else -np.inf)
        except InvalidProblem as error:
            row = error.errors[0]["pointer"][1:]
            raise InvalidProblem.at(row and f"/{self.starts[index] + int(row)}", error.errors[0]["detail"]) from None

    def _slice(self, given: Any, shape: Shape, index: int, own: Axis, sources: FileSources) -> Any:
        """A vector's entries for one part: from its own file, or cut from one that has them all."""
        if stacks.stack_key(given) and len(members := sources.members(given)) == len(self.sizes):
            with stacks.as_member(index, members[index]):
                found = stacks.require_rows(sources.load(members[index], shape))
                return _lined_up(found, own, slice(None), own.length)
        found = sources.load(given, shape) if isinstance(given, Mapping) else adopt(given, shape)
        return _lined_up(found, own, slice(*self.starts[index : index + 2]), self.n)

    @cached_property
    def _elements(self) -> tuple[dict[str, int], Any]:
        """The column of each element of the sets, and the weights by column."""
        given, main = self.layout.main.fields.get("weights"), self.layout.main
        if not self.plan["elements"]:
            return {}, given
        return elements.numbered(self.plan["elements"], given, main.path, self._sources())

    def oracle(self, rows: ItemRows) -> Oracle:
        """The request's function, on these items alone."""
        layout = self.layout
        if layout.main.position is None:
            return self.main_oracle(rows)
        terms = {layout.main.position: self._main_term(rows)}
        if layout.linear and layout.linear.position is not None:
            terms[layout.linear.position] = {**layout.linear.fields, "weights": rows.linear}
        return self._built({"type": "sum", "terms": [terms[position] for position in sorted(terms)]})

    def main_oracle(self, rows: ItemRows) -> Oracle:
        return self._built({name: value for name, value in self._main_term(rows).items() if name != "scale"})

    def _built(self, oracle: Mapping[str, Any]) -> Oracle:
        return read_oracle(oracle, Limits(), self._sources())

    def _main_term(self, rows: ItemRows) -> dict[str, Any]:
        names: Sequence[str] | None = self.header.names
        columns = Axis.of(names, Trust.OWN) if names else None
        term = {**self.layout.main.fields, self.layout.field: Labelled(rows.matrix, None, columns)}
        if self.layout.field == "sets":
            term["weights"] = self._elements[1]
        if self.layout.type == "facility_location":
            term["weights"] = rows.weights
        return term


def _lined_up(found: Labelled, own: Axis, place: slice, length: int) -> Any:
    """By label where both files name their rows, as one worker would do it. Else by position."""
    if len(found.values) != length:
        advice = "Give one file for each dataset of the items, or all in one."
        raise InvalidProblem.at(
            "", f"Expected {length:,} entries, one for each item; found {len(found.values):,}. {advice}"
        )
    if found.rows is None or found.rows.is_same(own):
        return found.values[place]
    theirs, ours = _without_row_numbers(found.rows), _without_row_numbers(own)
    pairs = list(product(theirs.keys, ours.keys))
    other_pairs = [pair for pair in product(theirs.others, ours.others) if is_namesake(pair)]
    alike = [other for one, other in pairs + other_pairs if one.labels[place] == other.labels]
    if any(key.is_varied for key in alike):
        return found.values[place]
    order = find_order(theirs, Target(ours, is_part=True), spare_rows=True) if ours.keys or ours.others else None
    if order is not None:
        return take(found.values, order)
    if not alike and (found.rows.trust is Trust.STATED or any(map(is_namesake, pairs))):
        raise InvalidProblem.at("", "The rows do not name the same items as those of the items' own dataset.")
    return found.values[place]


def _without_row_numbers(axis: Axis) -> Axis:
    return Axis(axis.length, [key for key in axis.keys if key.trust < Trust.WEAK], others=axis.others)
