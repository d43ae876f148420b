"""Turns the chosen columns of any table into the shape that a field needs, with the labels of its rows and columns."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show
from submax.io.columns import fold, is_row_number, may_be_id, pair_order
from submax.io.files.choice import Choice, choices, choose, listed, wrong_width
from submax.io.files.content import Content, cell_fault, unreadable
from submax.io.files.totals import adds_up, says_total
from submax.io.labelled import Axis, Key, Labelled, Trust
from submax.io.notices import notice
from submax.io.origin_destination import find_ends, only_distance
from submax.io.places.points import checked_points, points_of_places
from submax.io.sources import Columns, Shape
from submax.io.triangles import mirrored
from submax.runtime.limits import Limits

# Whole numbers are indices while they are this small, or while they use a quarter of their range.
# Sparser ones are ids, and as indices would make an item of every number in between.
_SMALL_INDEX, _SPARSEST = 1000, 4
# Warnings about a file that matter only to some fields. To any other, the file can mean one thing only.
_CONCERNS = {
    "spaces_guessed": [shape for shape in Shape if shape.is_matrix],
    "json_by_column": [Shape.MATRIX, Shape.DISTANCES],
}
_MOST_COMPARED = 100_000  # distinct labels that are searched for two spellings of one name
_MOST_KEYS = 6  # columns of a table that are tried as its labels, at a pass over the rows each
_MOST_OTHERS = 50  # further columns, which are tried only where none of those fits


def resolve(content: Content, shape: Shape, choice: Choice, indices: bool | None = None) -> Labelled:
    if choice.may_be_pairs:
        choice = _pairs_or_matrix(content)
    picked, part = choice.columns, content.description
    if picked is None:
        return Labelled(content.whole)
    if shape is Shape.EDGES and choice.label is not None and (adjacency := _adjacency(content, choice.label)):
        return adjacency
    if shape is Shape.EDGES and choice.wide:
        raise wrong_width(part, "two or three columns (from, to and perhaps weight)", len(picked), "columns")
    for code, detail in [*part.notes, *choice.notes]:
        if shape in _CONCERNS.get(code, (shape,)):
            notice(code, detail)
    if choice.long:
        return _long(content, picked, shape)
    if shape in (Shape.POINTS, Shape.PLACES):
        return _points(content, shape, choice, picked)
    if shape.is_matrix:
        return _matrix(content, shape, choice, picked)
    if shape is Shape.NUMBERS:
        values, rows = _vector(content, picked[0]), _rows(content, choice)
        _note_total(values, rows, content)
        return Labelled(values, rows)
    if shape is Shape.NAMES:
        names = content.names(picked[0])
        if 2 * len(set(names[:1000])) <= len(names[:1000]):  # groups, which a slip of the pen would split
            _note_spellings(names)
        return Labelled(names, _rows(content, choice))
    titles = [part.columns[p].name for p in picked]
    if shape is Shape.EDGES:
        weights = [_vector(content, p) for p in picked[2:]]
        return Labelled(Columns([*_items(content, picked[:2], indices), *weights], titles))
    return _sets(content, choice, picked, indices)


def _points(content: Content, shape: Shape, choice: Choice, picked: list[int]) -> Labelled:
    first, on_globe = content.description.columns[picked[0]], shape is Shape.PLACES
    if len(picked) == 1 and (first.place or (first.lists and on_globe and pair_order(first.name))):
        return points_of_places(content, picked[0], _rows(content, choice), on_globe)
    return checked_points(content, picked, _matrix(content, shape, choice, picked), on_globe)


def _pairs_or_matrix(content: Content) -> Choice:
    part = content.description
    if (ends := find_ends(content)) is None:
        return choose(part, Shape.DISTANCES, [], None, long=False)
    advice = 'Name three "columns" (item, client and distance) with "long": true; in Python, pass those three alone.'
    used = [ends.origin.column, ends.destination.column, only_distance(content, ends, frozenset(), advice)]
    item, client, distance = (show(part.columns[position].name) for position in used)
    detail = f"Each row was read as an item in {item}, a client in {client} and their distance in {distance}."
    return replace(choose(part, Shape.DISTANCES, used, None, long=True), notes=[["long_table", f"{detail} {advice}"]])


def _matrix(content: Content, shape: Shape, choice: Choice, picked: list[int]) -> Labelled:
    part, rows = content.description, _rows(content, choice)
    is_distances = shape is Shape.DISTANCES
    _note_units(content, picked, alike=is_distances)
    values = content.numbers(picked, gaps=is_distances)
    labels = (
        rows.labels if is_distances and not choice.stated and not (part.frame and rows.keys[0].title == "") else None
    )
    if labels and (len(set(labels)) < len(labels) if len(picked) <= 2 else 2 * len(set(labels)) <= len(labels)):
        advice = 'For trips, name three "columns" (item, client and number), and add "long": true.'
        raise unreadable(f"The rows repeat their names, as trips do and a matrix does not. {advice} {choices(part)}")
    if part.headerless or part.kind != "table" or values.shape[1] != len(picked):
        return Labelled(values, rows)
    names = [part.columns[p].name for p in picked]
    counts = names[0].isdecimal() and set(names) == set(map(str, range(len(names))))
    columns = Axis.of(names, Trust.WEAK if counts else Trust.OWN)
    if is_distances and rows.labels and (triangle := mirrored(values, rows.labels, names)):
        square, places = triangle
        return Labelled(
            square, rows if places == rows.labels else Axis.of(places, Trust.OWN), Axis.of(places, Trust.OWN)
        )
    if is_distances and values.dtype.kind == "f" and rows.labels:
        own = np.array([columns.keys[0].rows.get(label, -1) for label in rows.labels])
        blank = np.flatnonzero((own >= 0) & np.isnan(values[np.arange(len(own)), own]))
        if len(blank) == len(own):  # the diagonal was left empty
            values = values.copy()
            values[blank, own] = 0
    return Labelled(values, rows, columns)


def _adjacency(content: Content, corner: int) -> Labelled | None:
    names = _labels(content, corner)
    positions = {column.name: p for p, column in enumerate(content.description.columns) if p != corner}
    if sorted(names) != sorted(positions):
        return None
    return Labelled(content.numbers([positions[name] for name in names]), Axis.of(names, Trust.OWN))


def _long(content: Content, picked: list[int], shape: Shape) -> Labelled:
    from submax.io.long_table import from_long  # scipy is slow to import, and only a solve needs it

    _note_units(content, picked[2:])
    items, clients = (_names(content, column) for column in picked[:2])
    _note_spellings(items)
    _note_spellings(clients)
    numbers = content.numbers(picked[2:], gaps=shape is Shape.DISTANCES)
    if numbers.shape[1] != 1:
        raise _has_lists(content, picked[2])
    return from_long(items, clients, numbers[:, 0], content.row_number)


def _sets(content: Content, choice: Choice, picked: list[int], indices: bool | None) -> Labelled:
    columns = content.description.columns
    if columns[picked[-1]].lists:
        if len(picked) == 1:
            return Labelled(content.lists(picked[0]), _rows(content, choice))
        return Labelled(content.lists(picked[1]), _rows(content, Choice(picked[1:], picked[0], choice.stated)))
    if choice.wide:
        marks = _matrix(content, Shape.MATRIX, choice, picked)
        if not np.isin(marks.values, (0, 1)).all():
            found = len(picked) + (choice.label is not None and not columns[choice.label].index)
            raise wrong_width(content.description, "two columns (item and element)", found, "columns")
        if not all(columns[p].flags for p in picked):
            notice(
                "zero_one_matrix",
                "The columns hold 0 and 1, and were read as a row for each item and a column for each element. "
                "To say so, give them as probabilities.",
            )
        return Labelled(marks.values != 0, marks.rows, marks.columns)
    elements = _whole_numbers(content, picked[1])
    pairs = [*_items(content, picked[:1], indices), _names(content, picked[1]) if elements is None else elements]
    return Labelled(Columns(pairs, [columns[p].name for p in picked]))


def _rows(content: Content, choice: Choice) -> Axis:
    """With every column that may name them."""
    columns, used = content.description.columns, set(choice.columns or ())
    trusts = {}
    for position, column in enumerate(columns):
        if is_row_number(column):
            trust = Trust.WEAK
        elif position == choice.label or column.index:
            trust = Trust.OWN
        elif position in used or column.lists or column.place or column.unit or column.faulty:
            continue
        elif column.type == "text" or may_be_id(column):
            trust = Trust.LIKELY
        elif column.whole and content.description.kind == "table":
            trust = Trust.WEAK
        else:
            continue
        trusts[position] = Trust.STATED if choice.stated and position == choice.label else trust
    likeliest = sorted(trusts, key=lambda p: (trusts[p], p != choice.label))[:_MOST_KEYS]
    keys = [
        Key("" if columns[p].stray else columns[p].name, trusts[p], partial(_labels, content, p)) for p in likeliest
    ]
    # Ids such as 060750479.01 look like any other numbers.
    rest = (p for p, column in enumerate(columns) if p not in used and p not in likeliest and not column.lists)
    others = [Key(columns[p].name, Trust.WEAK, partial(_labels, content, p)) for p in islice(rest, _MOST_OTHERS)]
    only_index = all(columns[p].index for p in trusts)
    origin = getattr(content, "index", None) if only_index else None
    return Axis(content.description.rows or 0, keys, content if origin is None else origin, content.row_number, others)


def _labels(content: Content, column: int) -> list[str]:
    try:
        if (
            content.description.columns[column].type == "number"
            and (whole := _whole_numbers(content, column)) is not None
        ):
            return list(map(str, whole.tolist()))  # so that 7.0 names the same item as 7
        return content.names(column)
    except InvalidProblem:  # such as a column of structs
        return []


def _note_total(values: NDArray[Any], rows: Axis, content: Content) -> None:
    """Text tables have lost theirs already. Programs write the others, so there a total is only pointed out."""
    is_typed = content.description.format not in ("csv", "tsv", "xlsx")
    if is_typed and len(values) > 2 and values.dtype.kind in "iuf" and adds_up(values[:-1], values[-1]):
        totals = [key.labels[-1] for key in rows.keys if key.labels and says_total(key.labels[-1])]
        if totals:
            found = f"The last row, {show(totals[0])}, is the sum of the others, but was kept."
            notice("totals_row", f"{found} Remove it if it is a total.")


def _note_units(content: Content, picked: Sequence[int], alike: bool = False) -> None:
    columns = [content.description.columns[p] for p in picked]
    units = {column.unit: column.name for column in reversed(columns) if column.unit}
    if alike and len(units) > 1:
        found = ", ".join(f"{show(unit)} in {show(name)}" for unit, name in [*units.items()][:3])
        raise unreadable(f"The columns have different units: {found}. Use one unit throughout.")
    for unit in units:
        names = listed([column.name for column in columns if column.unit == unit][:6])
        notice(
            "unit_dropped",
            f"The numbers in {names} were read as written, without their unit {show(unit)}. "
            "Give budgets and limits in that unit too.",
        )


def _vector(content: Content, column: int) -> NDArray[Any]:
    _note_units(content, [column])
    numbers = content.numbers([column])
    if numbers.shape[1] != 1:
        raise _has_lists(content, column)
    return numbers[:, 0]


def _has_lists(content: Content, column: int) -> InvalidProblem:
    return unreadable(f"Column {show(content.description.columns[column].name)} has lists, not single numbers.")


def _items(content: Content, columns: Sequence[int], indices: bool | None) -> Sequence[Any]:
    """Columns that name items: all as indices, or all as labels."""
    if indices is not False:
        numbers = [whole for column in columns if (whole := _whole_numbers(content, column)) is not None]
        if len(numbers) == len(columns) and (indices or _are_indices(numbers, content.description.frame)):
            return numbers
        if indices:
            raise InvalidProblem.at(
                "/indices", "Indices are whole numbers from 0, with no leading zeros; the file has others."
            )
    names = [_names(content, column) for column in columns]
    _note_spellings(*names)
    return names


def _note_spellings(*columns: list[str]) -> None:
    distinct: dict[str, str] = {}
    for name in islice(dict.fromkeys(chain(*columns)), _MOST_COMPARED):
        if (other := distinct.setdefault(fold(name).rstrip("."), name)) != name:
            notice("labels_alike", f"{show(other)} and {show(name)} count as two. If they are one, spell them alike.")
            return


def _whole_numbers(content: Content, column: int) -> NDArray[np.int64] | None:
    described = content.description.columns[column]
    if described.type != "number" or described.fault or described.unit or described.flags:
        return None
    numbers = _vector(content, column)
    if numbers.dtype.kind not in "biuf" or not ((numbers >= 0) & (numbers < 10**15)).all():
        return None
    whole = numbers.astype(np.int64, copy=False)
    return whole if numbers.dtype.kind != "f" or (whole == numbers).all() else None


def _are_indices(columns: Sequence[NDArray[np.int64]], frame: bool) -> bool:
    """In a data frame, as in a list, any integer that can be an index is one."""
    largest = max(int(column.max(initial=0)) for column in columns)
    if largest < (Limits().items if frame else _SMALL_INDEX):
        return True
    if largest >= _SPARSEST * sum(map(len, columns)):
        return False
    used = np.zeros(largest + 1, bool)
    used[np.concatenate(columns)] = True
    return largest < _SPARSEST * int(used.sum())


def _names(content: Content, column: int) -> list[str]:
    names = content.names(column)
    if "" in names:
        row, name = content.row_number(names.index("")), content.description.columns[column].name
        raise unreadable(cell_fault(row, name, "the cell is empty. Fill it in, or remove the row."))
    return names
