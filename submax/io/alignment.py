"""Puts everything that has a row for each item in one order, by label: oracles, constraints, labels and masks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem, as_part, as_term, within
from submax.io.arguments import Given, clients_are_items, given_of, length_of, rebuilt
from submax.io.fields.kinds import Role
from submax.io.fields.names import Labels, item_list, label_texts
from submax.io.frames import is_series
from submax.io.labelled import Axis, Key, Trust
from submax.io.labels import choose_label, labels_of
from submax.io.matching import Order, Target, find_order, take
from submax.io.notices import about, notice
from submax.io.objects import adopt
from submax.io.sources import Columns, Shape
from submax.runtime.jit import NO_ITEMS, Indices

T = TypeVar("T")


class Items:
    """Settles which items there are, their order and their labels. `line_up` then fits each part of a problem to them.

    The oracle's own rows give the order, unless they have none but by name: then the labels do.
    """

    def __init__(self, oracle: object, n: int, names: Sequence[str], labels: Any = None) -> None:
        """`names` are the labels that the oracle's edges or sets mention."""
        leaves = list(_leaves(oracle))
        known = [given for given in leaves if given]
        tables = [rows for given in known for rows in [*given.items.values()][:1] if rows and _has_rows(given)]
        self._orders: dict[Axis, Order | None] = {}
        self._lacking: NDArray[np.bool_] | None = None  # of the unused numbers, those that some field has no row for
        self.labels: Any = None
        label_rows = None
        if labels is not None:
            with within("labels"), about("labels"):
                found = adopt(labels, Shape.NAMES)
            self.labels = label_texts(found.values)
            label_rows = _with_labels(found.rows or Axis(len(self.labels), []), self.labels)
        if not names and any(map(_lists_items, known)):
            self._by_number(leaves, n, label_rows, tables)
        elif (
            label_rows and tables and not names and (tables[0].trust > Trust.STATED or label_rows.trust is Trust.STATED)
        ):
            self._target = Target(tables[0])
            self._target = Target(_joined(tables[0], self._follow_labels(label_rows)))
        elif label_rows:
            self._target = Target(label_rows)
        elif names:
            self._by_name(known, names, tables)
        else:
            self._target = Target(tables[0] if tables else Axis(n, []))
            self.labels = self._target.axis.labels

    @property
    def absent(self) -> Indices:
        """The numbers that are no items, such as 0 where the data counts from 1. Final once all is lined up."""
        absent = self._target.unused if self._lacking is None else self._lacking
        return NO_ITEMS if absent is None else np.flatnonzero(absent)

    def line_up(self, part: T) -> T:
        """The oracle or constraint, built again if its rows had to move. Its warnings are raised here."""
        given = given_of(part)
        if given is None:
            return part
        for found in given.notices:
            notice(found["code"], found["detail"])
        changes = {}
        for name, inner in _inner(given):
            lined_up = [self._line_up_entry(name, position, entry) for position, entry in enumerate(inner)]
            if any(new is not old for new, old in zip(lined_up, inner, strict=True)):
                changes[name] = lined_up
        for name, rows in given.items.items():
            values = given.arguments[name]
            with within(*given.at.split("/")[1:], name), about(name):
                order = self._order(rows, values, spare_rows=given.at != "/oracle")
            if order is not None:
                values = take(values, order)
                changes[name] = take(values, order, axis=1) if name == given.square and _is_table(values) else values
        return rebuilt(part, changes) if changes or given.provisional else part

    def listed(self, value: Any, name: str, n: int, labels: Labels | None) -> Indices:
        """The items of `include` or the like. A pandas column of booleans is lined up by its index."""
        if value is None or (isinstance(value, tuple) and not value):
            return NO_ITEMS
        if is_series(value) and value.dtype.kind == "b":
            with within(name), about(name):
                mask = adopt(value, Shape.NUMBERS)
                order = None if mask.rows is None else find_order(mask.rows, self._target, spare_rows=True)
            value = value if order is None else take(mask.values, order).astype(bool) & (order >= 0)
        items = item_list(value, f"/{name}", n, labels)
        for item in np.intersect1d(items, self.absent)[:1] if name != "exclude" else ():
            detail = f"The data has no item {item}. An integer is the number that the data gives an item."
            if self._lacking is not None:  # its cost or group is made up
                raise InvalidProblem.at(f"/{name}", detail)
            notice("absent_item", f"{name}: {detail}")
        return items

    def order_of(self, rows: Axis | None, values: Any = None) -> Order | None:
        """For each item, its row in one of the problem's fields. None if the rows are in that order."""
        return self._order(rows, values)

    def client_labels(self, oracle: object, term: tuple[int, ...]) -> Sequence[str] | None:
        """What the clients of an oracle are called. `term` leads to one of its terms, by their positions."""
        if (given := given_of(oracle)) is None:
            return None
        if term and (inner := _inner(given)):
            entry = inner[0][1][term[0]]
            return self.client_labels(entry[-1] if isinstance(entry, tuple) else entry, term[1:])
        if clients_are_items(given):
            return self.labels or _likely_labels(self._target.axis)
        return _likely_labels(given.clients) if given.clients else None

    def _line_up_entry(self, name: str, position: int, entry: Any) -> Any:
        part = entry[-1] if isinstance(entry, tuple) else entry
        with (as_term if name == "terms" else as_part)(position):
            lined_up = self.line_up(part)
        return entry if lined_up is part else (entry[0], lined_up) if isinstance(entry, tuple) else lined_up

    def _order(self, rows: Axis | None, values: Any, spare_rows: bool = False) -> Order | None:
        unused, n = self._target.unused, self._target.axis.length
        if rows is not None and rows not in self._orders:
            self._orders[rows] = find_order(rows, self._target, spare_rows)
        order = None if rows is None else self._orders[rows]
        if unused is None:
            return order
        if order is None and length_of(values) == n - 1 and unused[0] and unused.sum() == 1:
            notice("counted_from_one", "The items count from 1, so the first row was taken for item 1, and so on.")
            order = np.arange(-1, n - 1)
        lacking = np.zeros(n, bool) if order is None else order < 0
        if lacking.any() and _is_table(values):
            raise InvalidProblem.at("", f"There is no row for item {np.argmax(lacking)}. Name the items by labels.")
        self._lacking = lacking if self._lacking is None else self._lacking | lacking
        return order

    def _follow_labels(self, rows: Axis) -> Axis:
        """Move the labels to the items that they belong to. Returns their rows as they then stand."""
        if len(rows.keys) == 1:  # a plain list, which the caller may have meant to go by position
            rows = replace(rows, keys=[Key("", max(rows.trust, Trust.LIKELY), self.labels)])
        with within("labels"), about("labels"):
            order = self._order(rows, self.labels)
        if order is None:
            return rows
        self.labels = [self.labels[row] if row >= 0 else "" for row in order.tolist()]
        keys = [Key(key.title, key.trust, take(key.labels, order)) for key in rows.keys if key.labels]
        return Axis(len(order), keys)

    def _by_number(self, leaves: list[Given | None], n: int, labels: Axis | None, tables: list[Axis]) -> None:
        n = max(n, labels.length if labels else 0)
        unused = np.ones(n, bool)
        for given in leaves:
            if given is None or not (_lists_items(given) or _has_rows(given)):
                unused[:] = False
            elif _lists_items(given):
                unused &= _unmentioned(given, n)
        self._target = Target(Axis(n, []), unused=unused if unused.any() else None, by_number=True)
        if labels is not None:
            if labels.length >= n and all(map(str.isdecimal, self.labels)):  # an integer is an index, not a label
                labels = replace(labels, keys=[Key("", Trust.WEAK, self.labels), *labels.keys[1:]])
            named = self._follow_labels(labels)
        elif (
            tables and tables[0].length == n and all(_is_text(key) for key in tables[0].keys if key.trust < Trust.WEAK)
        ):
            named, self.labels = tables[0], tables[0].labels
        else:
            return
        if named.length == n:
            self._target = replace(self._target, axis=Axis(n, [key for key in named.keys if _is_text(key)]))

    def _by_name(self, known: list[Given], names: Sequence[str], tables: list[Axis]) -> None:
        """Another term may have more items than the edges or sets mention."""
        self.labels = mentioned = names
        for key in (key for rows in tables if rows.length > len(names) for key in rows.keys if key.trust < Trust.WEAK):
            if len(key.rows) == len(key.labels) and all(name in key.rows for name in names):
                self.labels = names = key.labels
                break
        pairs = [value for given in known for value in given.arguments.values() if isinstance(value, Columns)]
        titles = [each.titles[0] for each in pairs if each.titles]
        by_mention = bool(titles) and self.labels is mentioned
        self._target = Target(Axis.of(names, Trust.OWN, titles[0] if titles else ""), by_mention=by_mention)


def _likely_labels(rows: Axis) -> list[str] | None:
    """What a message may call the rows: their labels, or else the column of their table that names them best."""
    if rows.labels:
        return rows.labels
    if hasattr(rows.origin, "description") and (column := choose_label(rows.origin)) is not None:
        return labels_of(rows.origin, column)
    return key.labels if (key := rows.naming_key) else None


def _leaves(part: object) -> Iterator[Given | None]:
    given = given_of(part)
    inner = [entry for _, entries in _inner(given) for entry in entries] if given else []
    for entry in inner:
        yield from _leaves(entry[-1] if isinstance(entry, tuple) else entry)
    if not inner:
        yield given


def _inner(given: Given) -> list[tuple[str, list[Any]]]:
    return [(name, list(given.arguments[name])) for name in given.fields(Role.PARTS)]


def _has_rows(given: Given) -> bool:
    return bool(given.items) and not _lists_items(given)


def _lists_items(given: Given) -> bool:
    """Whether its data mentions the items, instead of having a row for each."""
    return "edges" in given.arguments or isinstance(given.arguments.get("sets"), Columns)


def _unmentioned(given: Given, n: int) -> NDArray[np.bool_]:
    """A table holds all its items. A list of edges may skip some that have none, unless it plainly counts from 1."""
    unused, value = np.zeros(n, bool), given.arguments.get("edges", given.arguments.get("sets"))
    if given.arguments.get("n") is not None:
        return unused
    if isinstance(value, Columns):
        ends = value.columns[: 2 if "edges" in given.arguments else 1]
    elif isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "iuf" and value[:, :2].all():
        ends = [value[:, :2]]
    elif isinstance(value, list | tuple) and all(edge[0] and edge[1] for edge in value):
        ends = [[end for edge in value for end in edge[:2]]]
    else:
        return unused
    unused[:] = True
    for column in ends:
        unused[np.asarray(column, np.int64)] = False
    return unused if isinstance(value, Columns) or unused.sum() == 1 else np.zeros(n, bool)


def _is_table(values: Any) -> bool:
    return len(getattr(values, "shape", ())) == 2


def _is_text(key: Key) -> bool:
    return key.trust < Trust.WEAK and not all(map(str.isdecimal, key.labels))


def _with_labels(rows: Axis, labels: Sequence[str]) -> Axis:
    renames = rows.trust is Trust.WEAK  # nothing but the labels themselves says whose they are
    return replace(rows, keys=[Key("", Trust.OWN, labels), *rows.keys], renames=renames)


def _joined(rows: Axis, other: Axis) -> Axis:
    if other.length != rows.length:
        return rows
    return replace(rows, keys=[*other.keys, *rows.keys], others=[*other.others, *rows.others])
