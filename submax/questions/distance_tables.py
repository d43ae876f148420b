"""Reads a question's table of distances: a matrix, or a row for each origin and destination."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show
from submax.io.columns import holds_names, names_a_thing
from submax.io.files.choice import Choice, choose, listed
from submax.io.files.resolve import resolve
from submax.io.labelled import Axis
from submax.io.labels import labels_of
from submax.io.long_table import Long, as_routes, with_gaps
from submax.io.notices import gathering, notice
from submax.io.origin_destination import End, Ends, distance_columns, find_ends, is_named_like_a_distance, only_distance
from submax.io.sources import Shape
from submax.io.triangles import mirrored
from submax.questions.question import Question, fault
from submax.questions.tables import InputTable
from submax.runtime.sparse import is_sparse

Positions = NDArray[np.int64]  # -1 stands for none

_DENSE_FROM = 0.5  # of all pairs
_NEARLY_ALL = 0.9  # of the rows
_ROUNDING = 1e-6  # A distance that is less far below 0 is left to the oracle, which knows what rounding can do.
_LINE_NAME = " - "  # ArcGIS names each line "origin - destination"


@dataclass(frozen=True)
class Side:
    """The origins or the destinations of pairs; or a matrix's rows or columns."""

    title: str  # what the question's `sites` calls it
    count: int
    names: dict[str, list[str]]  # each way in which the table names them, by heading; the best label is first
    table: InputTable | None = None  # the other columns that the table has about them

    @property
    def is_numbered(self) -> bool:
        """Whether they have no names, or none but 0, 1, 2 and so on."""
        return all(names == list(map(str, range(self.count))) for names in self.names.values())

    @property
    def labels(self) -> list[str] | None:
        return None if self.is_numbered else next(iter(self.names.values()))

    def __str__(self) -> str:
        return f"the {self.title}" if self.title in ("rows", "columns") else f"column {show(self.title)}"


@dataclass(frozen=True)
class DistanceMatrix:
    first: Side
    second: Side
    values: Any  # a row for each of `first`. NaN, or an entry missing from a sparse matrix, means no route.
    column: str | None = None  # that held the distances, in a table of pairs

    def transposed(self) -> "DistanceMatrix":
        return DistanceMatrix(self.second, self.first, self.values.T, self.column)

    def take(self, rows: Positions, columns: Positions) -> Any:
        """Those rows and columns. One at -1 has no routes."""
        if np.array_equal(rows, np.arange(self.first.count)) and np.array_equal(columns, np.arange(self.second.count)):
            return self.values
        if is_sparse(self.values):
            entries = self.values.tocoo()
            padded = scipy.sparse.csr_array((entries.data, entries.coords), tuple(np.add(entries.shape, 1)))
            return padded[rows][:, columns]
        taken = np.asarray(self.values[np.ix_(rows, columns)], np.result_type(self.values, np.float32))
        taken[rows < 0] = taken[:, columns < 0] = np.nan
        return taken


def read_distances(table: InputTable, question: Question) -> DistanceMatrix:
    with table.blamed():
        ends = _ends(table, question)
    found = _matrix(table, question) if ends is None else _pairs(table, question, ends)
    _require_no_negative(found, table)
    return found


def is_plainly_distances(table: InputTable, question: Question) -> bool:
    """Whether a table that was given as `table` cannot well be anything but distances."""
    if question.sites is not None or question.distance is not None:
        return True
    if question.columns or question.metric or question.goal == "value" or table.own_columns():
        return False
    try:
        with gathering():
            if (ends := _ends(table, question)) is not None:
                return _are_routes(table, question, ends)
            return _may_be_square(table) and _has_least_on_diagonal(_matrix(table, question))
    except InvalidProblem:  # Reading it as an ordinary table says what is wrong.
        return False


def _are_routes(table: InputTable, question: Question, ends: Ends) -> bool:
    columns = distance_columns(table.content, ends, table.columns_among(question.roles))
    are_pairs = ends.origin.repeats and ends.destination.repeats and (ends.by_heading or ends.density >= _DENSE_FROM)
    return are_pairs and any(is_named_like_a_distance(table.title(column)) for column in columns)


def _may_be_square(table: InputTable) -> bool:
    part = table.content.description
    width = part.shape[-1] if part.shape and part.kind != "table" else len(part.columns)
    return part.kind != "sparse" and table.count >= 2 and table.count <= width <= table.count + 6


def _has_least_on_diagonal(matrix: DistanceMatrix) -> bool:
    """A place is nearer to itself than to any other. In a table of similarities or of coordinates it is not."""
    rows, columns, values = matrix.first.labels, matrix.second.labels, np.asarray(matrix.values, float)
    if rows and columns and set(rows) <= set(columns):
        positions = {name: position for position, name in enumerate(columns)}
        return are_nearest_to_themselves(values, np.arange(len(rows)), np.array([positions[name] for name in rows]))
    if len(values) < 3 or len(values) != values.shape[1]:
        return False
    return not values.diagonal().any() and not (values < 0).any() and bool(np.mean(values > 0) > 0.5)


def are_nearest_to_themselves(values: NDArray[Any], rows: Positions, own_columns: Positions) -> bool:
    """Whether nearly every one of these rows has no shorter distance than that in its own column."""
    is_nearest = ~(values[rows, own_columns] > np.fmin.reduce(values, axis=1)[rows])
    return bool(is_nearest.mean() >= _NEARLY_ALL)


def _ends(table: InputTable, question: Question) -> Ends | None:
    """None if the table is a matrix."""
    content, named = table.content, table.own_columns()
    stated = table.reference.long if table.reference else None
    if stated is False or content.description.kind != "table":
        return None
    if named and (stated or len(named) == 3):
        choice = choose(content.description, Shape.DISTANCES, named, None, stated)
        return Ends(End.of(content, named[0]), End.of(content, named[1]), by_heading=True) if choice.long else None
    taken = table.columns_among(question.roles) | table.columns_among([question.distance])
    ends = find_ends(content, taken, stated=bool(stated) or question.distance is not None)
    if ends is None and (stated or question.distance is not None):
        raise InvalidProblem.at(
            "", "No two columns name the origins and destinations. Head them origin and destination."
        )
    return ends


def _pairs(table: InputTable, question: Question, ends: Ends) -> DistanceMatrix:
    content, named = table.content, table.own_columns()
    if question.distance is not None:
        column = table.column(question.distance, "distance")
    else:
        with table.blamed("distance"):
            advice = "Name one as `distance`."
            column = named[2] if named else only_distance(content, ends, table.columns_among(question.roles), advice)
    with table.blamed():
        used = [ends.origin.column, ends.destination.column, column]
        pairs = resolve(content, Shape.DISTANCES, choose(content.description, Shape.DISTANCES, used, None, long=True))
        assert isinstance(pairs, Long)
        routes = as_routes(pairs)
    assert routes.rows is not None and routes.columns is not None
    values = routes.values
    if is_sparse(values) and values.nnz >= _DENSE_FROM * np.prod(values.shape):
        values = with_gaps(values)
    origins = _side_of_pairs(table, ends.origin, routes.rows, part_of_line_name=0)
    destinations = _side_of_pairs(table, ends.destination, routes.columns, part_of_line_name=1)
    return DistanceMatrix(origins, destinations, values, table.title(column).strip() or None)


def _side_of_pairs(table: InputTable, end: End, axis: Axis, part_of_line_name: int) -> Side:
    content, title, places = table.content, table.title(end.column), axis.keys[0].labels
    cells = content.names(end.column)
    first_rows = {cells[row]: row for row in end.first_rows.tolist()}
    if not first_rows.keys() >= set(places):  # In a triangle, one place is never an origin.
        return Side(title, len(places), {title: places})
    rows = np.array([first_rows[place] for place in places], np.int64)
    names: dict[str, list[str]] = {}
    for position, column in enumerate(content.description.columns):
        if not (position == end.column or holds_names(column) or names_a_thing(column.name)) or column.index:
            continue
        cells = labels_of(content, position)
        if position != end.column and all(cell.count(_LINE_NAME) == 1 for cell in cells):
            cells = [cell.split(_LINE_NAME)[part_of_line_name] for cell in cells]
        each = [cells[row] for row in rows.tolist()]
        is_another_name = end.repeats and len(set(each)) == len(each) and end.decides(np.array(cells, object))
        if position == end.column or is_another_name:
            names[column.name] = each
    # People know a place by its name sooner than by its number.
    names = dict(sorted(names.items(), key=lambda entry: (all(map(str.isdecimal, entry[1])), entry[0] != title)))
    return Side(title, len(places), names, replace(table, rows=rows, end=end))


def _matrix(table: InputTable, question: Question) -> DistanceMatrix:
    content = table.content
    with table.blamed():
        choice = choose(content.description, Shape.DISTANCES, table.own_columns(), table.key(), long=False)
        if choice.columns is not None:
            taken = table.columns_among(question.roles)
            choice = Choice([p for p in choice.columns if p not in taken], choice.label, stated=True)
            if not choice.columns:
                raise InvalidProblem.at("", "The table has no column of distances.")
        found = resolve(content, Shape.DISTANCES, choice)
        values = found.values if is_sparse(found.values) else np.asarray(found.values)
        if values.ndim != 2 or values.dtype.kind not in "iuf":
            raise InvalidProblem.at("", "Expected a matrix of distances, or a row for each origin and destination.")
        rows, columns = _names(found.rows), _names(found.columns)
        if choice.label is not None and not rows:
            found_names = f"Column {show(table.title(choice.label))} repeats its names, so the table is no matrix."
            advice = "If it has a row for each pair of places, head their two columns origin and destination."
            raise InvalidProblem.at("", f"{found_names} {advice}")
        # A data frame's default index says nothing that the order does not.
        rows = {} if list(rows.values()) == [list(map(str, range(values.shape[0])))] and columns else rows
        if not ((rows and columns) or is_sparse(values)) and values.shape[0] == values.shape[1]:
            numbers = list(map(str, range(len(values))))
            values = triangle[0] if (triangle := mirrored(values, numbers, numbers)) else values
            if not values.diagonal().any():  # a diagonal of zeros shows that both sides are the same places
                rows = columns = rows or columns
        own_rows = table if values.shape[0] == table.count else None
        matrix = DistanceMatrix(
            Side("rows", values.shape[0], rows, own_rows), Side("columns", values.shape[1], columns), values
        )
        _note_columns_without_a_row(matrix)
    return matrix


def _names(axis: Axis | None) -> dict[str, list[str]]:
    keys = sorted(axis.keys, key=lambda key: key.trust) if axis else []
    return {key.title: key.labels for key in keys if axis and 2 * len(key.rows) > axis.length}  # a few may repeat


def _note_columns_without_a_row(matrix: DistanceMatrix) -> None:
    """Beside a square of places, a few more columns may as well hold a population or a total."""
    rows, columns = set(matrix.first.labels or ()), matrix.second.labels or []
    others = [name for name in columns if name not in rows]
    if others and rows <= set(columns) and len(others) < len(rows):
        detail = f"The columns {listed(others[:6])} have no row of their own, but were read as distances to places too."
        notice("columns_guessed", f"{detail} If they hold something else, remove them or give them their role.")


def _require_no_negative(distances: DistanceMatrix, table: InputTable) -> None:
    rows, columns = (distances.values < -_ROUNDING).nonzero()
    if len(rows):
        ends = [
            show(side.labels[place]) if side.labels else f"number {place}"
            for side, place in ((distances.first, rows[0]), (distances.second, columns[0]))
        ]
        advice = "Where there is no route, leave the cell empty."
        raise fault(table.field, f"The distance from {ends[0]} to {ends[1]} is negative. {advice}")
