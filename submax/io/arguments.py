"""Between a caller's arguments and the constructor of an oracle or a constraint, which sees only arrays and lists.

A field's annotation says what data it holds; see `fields.kinds`.
"""

import copy
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, TypeVar, get_args

import numpy as np

from submax.errors import within
from submax.io import graphs, long_table
from submax.io.doubts import passed_by_position, warn_of_degrees
from submax.io.fields.kinds import FieldKind, Role
from submax.io.fields.scalars import plain
from submax.io.frames import text_of
from submax.io.labelled import Axis, Labelled, Trust
from submax.io.long_table import Long
from submax.io.matching import Target, find_order, take
from submax.io.notices import about, gathering, notice
from submax.io.objects import adopt
from submax.io.sources import Columns, Shape
from submax.result import Notice

_PAIRS = (Role.ITEMS_BY_CLIENTS, Role.ITEMS_BY_ITEMS)
_MAIN = (Role.ITEM_ROWS, Role.ITEM_POINTS, *_PAIRS)  # a field that defines the items, and its columns the clients


@dataclass(frozen=True)
class Given:
    """What an oracle or a constraint was built from, so that it can be built again with its rows in another order."""

    init: Callable[..., None]
    at: str
    arguments: dict[str, Any]
    kinds: Mapping[str, FieldKind]  # of the parameters that hold data
    items: dict[str, Axis | None] = field(default_factory=dict)  # the fields with a row for each item, the main first
    square: str | None = None  # the field with a column for each item too
    clients: Axis | None = None
    given_rows: Axis | None = None  # of the items that are already chosen
    provisional: bool = False  # a field has another length than the main one, until it is lined up
    notices: list[Notice] = field(default_factory=list)

    def fields(self, *roles: Role) -> list[str]:
        """The names of the arguments that have one of these roles and were given."""
        given = (name for name, value in self.arguments.items() if value is not None)
        return [name for name in given if name in self.kinds and self.kinds[name].role in roles]


class TakesData:
    """A base class. The constructor of a subclass gets any data as arrays, lined up within that object.

    Errors point at the field of a request that the direct subclass is named after: /oracle, /constraint or /reach.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        init = vars(cls).get("__init__")
        kinds = {name: _kind(hint) for name, hint in getattr(init, "__annotations__", {}).items()}
        if init and any(kind and (kind.shape or kind.role is Role.PARTS) for kind in kinds.values()):
            cls.__init__ = _taking_data(init, {name: kind for name, kind in kinds.items() if kind})  # type: ignore[method-assign]


T = TypeVar("T")


def given_of(part: object) -> Given | None:
    """None of a plugin, or of anything else that takes no data."""
    return getattr(part, "_submax_given", None)


def rebuilt(part: T, changes: Mapping[str, Any]) -> T:
    given, other = given_of(part), copy.copy(part)
    assert given is not None
    inspect.unwrap(given.init)(other, **given.arguments | dict(changes))
    return other


def shape_of(name: str, kinds: Mapping[str, FieldKind], arguments: Mapping[str, Any]) -> Shape | None:
    kind = kinds[name]
    if kind.role is Role.GIVEN_ROWS:
        main = (each for field, each in kinds.items() if each.role in _MAIN and arguments.get(field) is not None)
        kind = next(main, kind)
    return Shape.PLACES if kind.shape is Shape.POINTS and _are_places(arguments) else kind.shape


def _are_places(arguments: Mapping[str, Any]) -> bool:
    return isinstance(metric := arguments.get("metric"), str) and metric == "haversine"


def length_of(values: Any) -> int | None:
    """The rows of an array or a list."""
    shape = getattr(values, "shape", None)
    return shape[0] if shape else len(values) if isinstance(values, list | tuple) else None


def _kind(hint: Any) -> FieldKind | None:
    return hint if isinstance(hint, FieldKind) else next(filter(None, map(_kind, get_args(hint))), None)


def _taking_data(init: Callable[..., None], kinds: dict[str, FieldKind]) -> Callable[..., None]:
    names = list(inspect.signature(init).parameters)[1:]
    takes_points_later = any(kind.role is Role.ITEM_POINTS for name, kind in kinds.items() if name != names[0])

    @functools.wraps(init)
    def taking_data(self: Any, *args: Any, **keywords: Any) -> None:
        arguments = dict(zip(names, args, strict=False), **keywords)
        if len(arguments) != len(args) + len(keywords):
            init(self, *args, **keywords)  # raises the TypeError that Python would
        at = next(f"/{base.__name__.lower()}" for base in type(self).__mro__ if TakesData in base.__bases__)
        with gathering() as notices:
            given, stand_ins = _read(Given(taking_data, at, arguments, kinds, notices=notices), names)
            may_be_points = args and args[0] is not None and takes_points_later and not _names_pairs(given)
            with passed_by_position(names[0], arguments[names[0]]) if may_be_points else nullcontext():
                init(self, **given.arguments | stand_ins)
        self._submax_given = given

    return taking_data


def _names_pairs(given: Given) -> bool:
    """Whether the matrix came as numbers by item and client, as an origin-destination table does. Points never do."""
    return given.clients is not None and given.clients.trust is Trust.STATED


def _read(given: Given, parameters: list[str]) -> tuple[Given, dict[str, Any]]:
    """Also gives stand-ins for the fields that only get their right length once the items' labels are known."""
    arguments, kinds, data = given.arguments, given.kinds, {}
    if "directed" in parameters and graphs.is_graph(arguments.get("edges")):
        arguments.setdefault("directed", arguments["edges"].is_directed())
    for name, value in arguments.items():
        if isinstance(value, Decimal) or hasattr(value, "__array__"):
            value = arguments[name] = plain(value)
        if name in kinds and kinds[name].role is Role.PARTS and isinstance(value, Iterator):
            arguments[name] = list(value)
        elif value is not None and name in kinds and (shape := shape_of(name, kinds, arguments)):
            found = value if isinstance(value, Labelled) else Labelled(value)
            by_element = kinds[name].component == "ElementWeights" and isinstance(found.values, Mapping)
            with within(*given.at.split("/")[1:], name), about(name):
                found = found if by_element else adopt(found, shape, arguments.get("directed") is True)
                if isinstance(found, Long):
                    is_square = kinds[name].role is Role.ITEMS_BY_ITEMS
                    found = _of_long(found, shape, is_square, sparse=kinds[name].component != "Matrix")
            data[name], arguments[name] = found, found.values
    for name in given.fields(Role.ITEM_POINTS) if "metric" in parameters else ():
        warn_of_degrees(arguments[name], data[name].columns, arguments.get("metric"))
    main = next(iter(given.fields(*_MAIN)), None)
    square = main if main and kinds[main].role is Role.ITEMS_BY_ITEMS else None
    given, by_client = (given, []) if main is None else _line_up_columns(given, data, main)
    by_item = given.fields(*_MAIN, Role.BY_ITEM, Role.BY_CLIENT)  # the clients may turn out to be the items
    listed = [name for name in by_item if name not in by_client and length_of(arguments[name])]
    items = {name: data[name].rows for name in sorted(listed, key=lambda name: name != main)}
    stand_ins = {}
    if main in items:
        n = length_of(arguments[main]) or 0
        for name, rows in items.items():
            if rows is None and length_of(arguments[name]) == n:
                items[name] = items[main]  # a plain list beside a table is in that table's order
            elif rows is not None and rows.length != n:
                stand_ins[name] = take(arguments[name], np.arange(n) % rows.length)
    return replace(given, items=items, square=square, provisional=bool(stand_ins)), stand_ins


def _of_long(table: Long, shape: Shape, is_square: bool, sparse: bool) -> Labelled:
    if is_square:
        return long_table.as_square(table, complete=shape is Shape.DISTANCES or not sparse)
    return long_table.as_routes(table) if shape is Shape.DISTANCES else table


def _line_up_columns(given: Given, data: dict[str, Labelled], main: str) -> tuple[Given, list[str]]:
    """Put what runs along the main field's columns in their order. Notes the clients, and returns their fields."""
    arguments, matrix, kind = given.arguments, data[main], given.kinds[main]
    others = next(iter(given.fields(Role.CLIENT_POINTS)), None)  # clients that are given apart from the items

    def line_up(name: str, rows: Axis, target: Target, axis: int) -> None:
        with within(*given.at.split("/")[1:], name), about(name):
            if (order := find_order(rows, target)) is not None:
                arguments[name] = take(arguments[name], order, axis)

    is_square = kind.role is Role.ITEMS_BY_ITEMS
    if is_square and matrix.columns and matrix.rows and matrix.columns.length == matrix.rows.length:
        line_up(main, matrix.columns, Target(matrix.rows, for_columns=True), axis=1)
    are_points = kind.role is Role.ITEM_POINTS
    # Places are in the right order already, whatever their columns are called.
    for name in () if are_points and _are_places(arguments) else given.fields(Role.CLIENT_POINTS, Role.GIVEN_ROWS):
        ours, theirs = data[name].columns, matrix.columns
        if ours and theirs and (ours.length == theirs.length or ours.trust is Trust.STATED):
            line_up(name, ours, Target(theirs, "coordinate" if are_points else "client", for_columns=True), axis=1)
    are_items = are_points and others is None
    clients = matrix.rows if are_items else data[others].rows if others else matrix.columns
    given_rows = next((data[name].rows for name in given.fields(Role.GIVEN_ROWS)), None)
    given = replace(given, clients=clients, given_rows=given_rows)
    remaining = []
    for name in given.fields(Role.BY_CLIENT):
        rows, values = data[name].rows, arguments[name]
        if isinstance(values, Mapping):
            arguments[name] = _by_client(values, clients)
        if kind.shape is Shape.SETS and rows and clients is None and not hasattr(matrix.values, "tocoo"):
            with within("oracle", name), about(name):
                arguments[name] = _by_element(values, rows, matrix.values)
        elif are_items or (rows and _goes_with_items(rows, given, data, main)):
            continue
        elif rows:
            width = length_of(arguments[others]) if others else _width(matrix.values)
            noun = "column" if kind.role is Role.ITEM_ROWS else "client"
            line_up(name, rows, Target(clients or Axis(width or rows.length, []), noun), axis=0)
        remaining.append(name)
    return given, remaining


def _goes_with_items(rows: Axis, given: Given, data: dict[str, Labelled], main: str) -> bool:
    """Whether the labels of a field with a row for each client can only be those of the items."""
    is_square = given.kinds[main].role in _PAIRS and length_of(data[main].values) == _width(data[main].values)
    if rows.trust is Trust.STATED and given.clients is None and is_square:
        return True
    return rows.trust < Trust.WEAK and clients_are_items(given)


def clients_are_items(given: Given) -> bool:
    """So it is for points without `clients`, and for a matrix of items by items whose columns have no names."""
    if given.fields(Role.ITEM_POINTS):
        return not given.fields(Role.CLIENT_POINTS)
    is_named = given.clients is not None and given.clients.trust < Trust.WEAK
    return not is_named and any(_pairs_items_with_items(given.arguments[name]) for name in given.fields(*_PAIRS))


def _pairs_items_with_items(matrix: Any) -> bool:
    """Whether it is square, and has 0 on its diagonal or a first row that equals its first column."""
    if not isinstance(matrix, np.ndarray | list) or not (width := _width(matrix)) or width != len(matrix):
        return False
    try:
        first_column, diagonal = [row[0] for row in matrix], [row[i] for i, row in enumerate(matrix)]
        return not any(diagonal) or bool(np.allclose(matrix[0], first_column))
    except (TypeError, ValueError, LookupError):  # the field's reader says what is wrong
        return False


def _width(values: Any) -> int | None:
    if isinstance(values, list | tuple):
        return length_of(values[0]) if values else None
    return values.shape[1] if len(getattr(values, "shape", ())) == 2 else None


def _by_client(weights: Mapping[Any, Any], clients: Axis | None) -> Any:
    """Weights by element, where the elements are a table's named columns. Those left out weigh 1."""
    named = {text_of(name): weight for name, weight in weights.items()}
    for key in clients.keys if clients else ():
        if key.trust < Trust.WEAK and named.keys() <= key.rows.keys():
            if key.trust > Trust.STATED and all(_is_index(name, len(key.labels)) for name in named):
                if any(key.rows[name] != int(name) for name in named):
                    detail = "The keys were taken for the columns' positions, not their names. Else give a list."
                    notice("order_doubtful", f"weights: {detail}")
                break
            return [named.get(label, 1) for label in key.labels]
    return weights


def _is_index(name: str, count: int) -> bool:
    return name.isdecimal() and len(name) < 19 and int(name) < count


def _by_element(weights: Any, rows: Axis, sets: Any) -> Any:
    """A column of weights as an object by element, if its table names the elements. Else it is a list by index."""
    if isinstance(sets, Columns):
        listed = sets.columns[1].tolist() if isinstance(sets.columns[1], np.ndarray) else sets.columns[1]
    elif length_of(sets) and all(isinstance(row, list | tuple | set | frozenset | range | np.ndarray) for row in sets):
        listed = [element for row in sets for element in row if isinstance(element, str | int | float | np.number)]
    else:
        return weights
    elements = list(dict.fromkeys(map(text_of, dict.fromkeys(listed))))
    are_indices = all(_is_index(name, rows.length) for name in elements)
    for key in sorted(rows.keys, key=lambda key: key.trust):
        if key.trust is Trust.STATED:
            find_order(replace(rows, keys=[key]), Target(Axis.of(elements, Trust.OWN), "element"), spare_rows=True)
        if len(key.rows) < rows.length or not all(name in key.rows for name in elements):
            continue
        if are_indices and all(key.rows[name] == int(name) for name in elements):
            return weights
        title = f"column {key.title[:80]!r}" if key.title else "their labels"
        if key.trust is Trust.WEAK and are_indices:
            notice("order_doubtful", f'Row i was taken for element i. To go by {title}, add "key", or give a dict.')
            return weights
        if key.trust > Trust.OWN:
            notice("lined_up", f'The rows were matched with the elements by {title}. To say so, add "key".')
        return dict(zip(key.labels, np.asarray(weights).tolist(), strict=True))
    return weights
