"""Which columns of a table serve a field, judged by the table's description alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from submax.errors import InvalidProblem, first_few, show
from submax.io.columns import (
    column_roles,
    globe_order,
    holds_names,
    holds_numbers,
    is_id,
    is_row_number,
    label_rank,
    may_be_id,
    may_name_rows,
    trip_columns,
)
from submax.io.files.content import Column, Description, unreadable
from submax.io.origin_destination import may_be_pairs
from submax.io.placings import Evidence, measurable, placings
from submax.io.sources import Shape

_OTHERWISE = 'To choose otherwise, name the "columns"; in Python, pass those alone, as an array.'
_FEW_COLUMNS = 32  # more are features or words, among which one named x or id means nothing
_MOST_NAMED = 50  # in a message
_WIDTHS = {
    Shape.NUMBERS: ((1,), "one column"),
    Shape.NAMES: ((1,), "one column"),
    Shape.EDGES: ((2, 3), "two or three columns (from, to and perhaps weight)"),
    Shape.SETS: ((2,), "two columns (item and element)"),
}


@dataclass(frozen=True)
class Choice:
    columns: list[int] | None  # None for an array or a value that is used as it is
    label: int | None = None  # the column that names the rows
    stated: bool = False  # the caller gave that as the key
    long: bool = False  # the columns are item, client and number
    may_be_pairs: bool = False  # distances as a matrix or with a row for each pair; the cells must tell which
    wide: bool = False  # sets or edges as a matrix
    notes: list[list[str]] = field(default_factory=list)  # the code and detail of a warning for each guess


def choose(part: Description, shape: Shape, named: list[int], key: int | None, long: bool | None) -> Choice:
    """`named` are the columns that the caller asked for, if any."""
    if part.kind == "sparse" and shape in (Shape.NUMBERS, Shape.NAMES):
        raise unreadable("The file is a sparse matrix. It serves only as a matrix, as sets or as edges.")
    if part.kind == "array" and (len(part.shape or ()) not in (1, 2) or not all(part.shape or ())):
        raise unreadable(f"Expected an array with data in one or two dimensions; its shape is {part.shape}.")
    if not named and key is None and not long:
        if part.kind in ("sparse", "inline") or (shape is Shape.SETS and part.by_name and len(part.columns) != 2):
            return Choice(None)
        is_adjacency = shape is Shape.EDGES and len(part.columns) not in (1, 2, 3)
        if part.kind == "array" and (shape.is_matrix or is_adjacency):
            _require_numbers(part, range(len(part.columns))[:1])
            return Choice(None)
    if not named and part.doubtful_header is not None:
        raise unreadable(
            f'Row {part.doubtful_header} may be a header or data. Add "header": true or false, '
            f"or name the columns. {choices(part)}"
        )
    # An index comes first, wherever the file keeps it.
    among = named or sorted(set(range(len(part.columns))) - {key}, key=lambda p: (not part.columns[p].index, p))
    if not among:
        raise unreadable(f"There is no column to take the values from. {choices(part)}")
    if shape in (Shape.POINTS, Shape.PLACES) and not long and (place := _one_place(part, shape, among, bool(named))):
        return place if key is None else replace(place, label=key, stated=True)
    if shape.is_matrix:
        choice = _matrix(part, shape, among, bool(named), False if key is not None else long)
        if choice.may_be_pairs:
            return choice
    elif shape in (Shape.NUMBERS, Shape.NAMES):
        choice = Choice(among) if named else _vector(part, shape, among)
    elif shape is Shape.EDGES:
        choice = _edges(part, among, bool(named))
    else:
        choice = _sets(part, among if key is None else [key, *among], bool(named))
    assert choice.columns is not None
    widths, wanted = _WIDTHS.get(shape, ((), ""))
    if widths and len(choice.columns) not in widths and not choice.wide:
        raise wrong_width(part, wanted, len(choice.columns), "" if named else "column" + "s" * (widths != (1,)))
    if choice.long or shape is Shape.EDGES:
        _require_numbers(part, choice.columns[2:], gaps=shape is Shape.DISTANCES)
    elif shape.is_matrix or shape is Shape.NUMBERS:
        _require_numbers(part, choice.columns, gaps=shape is Shape.DISTANCES)
    return choice if key is None else replace(choice, label=key, stated=True)


def _one_place(part: Description, shape: Shape, among: list[int], named: bool) -> Choice | None:
    """The column that has a whole place in each cell, unless other columns can be the points that are meant."""
    columns = part.columns
    if named:
        # The console names one column as both the latitude and the longitude.
        first = columns[among[0]]
        is_place = first.place or (shape is Shape.PLACES and first.lists and not first.fault)
        return Choice(among[:1]) if is_place and len(set(among)) == 1 else None
    unused = set(range(len(columns))) - set(among)
    places = [
        each
        for each in placings(columns, unused)
        if columns[each.columns[0]].place or (shape is Shape.PLACES and each.evidence is Evidence.PAIR)
    ]
    if not places:
        return None
    roles, numbers = column_roles([columns[p] for p in among]), measurable(columns, unused)
    if shape is Shape.PLACES:
        has_other = roles.place or (places[0].evidence is Evidence.HINT and len(numbers) == 2)
    else:
        has_other = roles.coordinates or len(numbers) > (places[0].evidence is not Evidence.HINT)
    if has_other:
        return None
    if columns[places[0].columns[0]].lists:
        _require_numbers(part, places[0].columns)
    choice = _leaving_out(part, among, places[0].columns)
    is_sure = places[0].evidence is Evidence.PRIMARY or len(places) == 1
    return replace(choice, notes=[]) if is_sure and (shape is Shape.PLACES or not numbers) else choice


def _vector(part: Description, shape: Shape, among: list[int]) -> Choice:
    """The one column that is not an index, or else the one column of numbers beside names."""
    values = [p for p in among if not _is_index(part.columns[p])] or among
    if len(values) > 1 and shape is Shape.NUMBERS:
        numbers = [values[p] for p in column_roles([part.columns[p] for p in values]).numbers]
        numbers = [p for p in numbers if not may_name_rows(part.columns[p])] if len(numbers) > 1 else numbers
        values = numbers if len(numbers) == 1 else values
    return _leaving_out(part, among, values)


def _edges(part: Description, among: list[int], named: bool) -> Choice:
    """With a `label`, the table is an adjacency matrix if its rows turn out to be named as its columns are."""
    if named:
        return Choice(among)
    corner, *others = (part.columns[p] for p in among)
    is_square = len(others) == part.rows and _could_name_rows(corner) and not any(other.fault for other in others)
    if is_square and len(others) > 3:
        return Choice(among[1:], among[0], wide=True)
    values = _without_index(part, among, 3)
    used = [values[p] for p in trip_columns([part.columns[p] for p in values])]
    used = used or values[len(values) == 4 and is_id(part.columns[values[0]]) :]
    notes = [*_leaving_out(part, among, used).notes, *_reordering(part, among, used)]
    return Choice(used, among[0] if is_square and not is_row_number(corner) else None, notes=notes)


def _sets(part: Description, among: list[int], named: bool) -> Choice:
    """Pairs of item and element; or a row for each item, with a list of its elements or a mark in their columns."""
    columns = part.columns
    values = among[not named and len(among) > 1 and is_row_number(columns[among[0]]) :]
    lists = [p for p in values if columns[p].lists]
    if len(lists) == 1 and (not named or len(values) <= 2):
        others = [p for p in values if p != lists[0]]
        names = [p for p in others if _could_name_rows(columns[p])] or others
        unused = _leaving_out(part, [*lists, *others[len(others) == 1 :]], lists).notes
        return Choice([*names[:1], *lists], wide=not names, notes=unused)
    labelled = bool(values) and _could_name_rows(columns[values[0]])
    cells = [columns[p] for p in values[labelled:]]
    # Two columns of numbers beside a data frame's index are pairs, and two beside a column of names are marks.
    fewest = 2 if labelled and not named and not columns[values[0]].index else 3
    are_numbers = all(cell.type == "number" and not cell.fault and (cell.whole or not named) for cell in cells)
    if cells and (all(cell.flags for cell in cells) or (are_numbers and len(cells) >= fewest)):
        return Choice(values[labelled:], values[0] if labelled else None, wide=True)
    used = among if named else _without_index(part, among, 2)
    return Choice(used, notes=_leaving_out(part, among, used).notes)


def _without_index(part: Description, among: list[int], most: int) -> list[int]:
    """An index that was stored with a table may be its first column."""
    if len(among) < 3 or not _is_index(part.columns[among[0]]):
        return among
    first = part.columns[among[0]]
    return among[part.frame or len(among) > most or is_row_number(first) or (first.index and first.stray) :]


def _reordering(part: Description, among: list[int], used: list[int]) -> list[list[str]]:
    detail = f'The columns {_names(part, used)} were read in that order. For another order, name the "columns".'
    return [] if used == [p for p in among if p in used] else [["columns_swapped", detail]]


def _long(part: Description, shape: Shape, among: list[int], named: bool, stated: bool) -> Choice | None:
    """Item, client and number. Or three columns of numbers that are a matrix, though they look like those."""
    columns = part.columns
    has_index = not named and bool(among) and _is_index(columns[among[0]])
    three = among[has_index and (len(among) > 3 or is_row_number(columns[among[0]])) :]
    is_of_pairs = shape in (Shape.MATRIX, Shape.DISTANCES)
    if not named and (stated or is_of_pairs) and len(found := trip_columns([columns[p] for p in three])) == 3:
        three = [three[p] for p in found] if stated or all(holds_names(columns[three[p]]) for p in found[:2]) else three
    if len(three) != 3:
        if stated:
            raise wrong_width(part, "three columns (item, client and number)", len(three), "" if named else "columns")
        return None
    ends, notes = [columns[p] for p in three[:2]], _leaving_out(part, among, three).notes
    if stated or (all(map(holds_names, ends)) and not columns[three[2]].lists):
        return Choice(three, long=True, notes=[*notes, *_reordering(part, among, three)])
    if not is_of_pairs or ends[0].index or not all(holds_names(end) or _is_end(end) for end in ends):
        return None
    trips = f"The columns {_names(part, three)} look like item, client and number"
    if any(holds_names(end) or is_id(end) for end in ends):
        return Choice(three, long=True, notes=[*notes, ["long_table", f'{trips}. If not, add "long": false.']])
    advice = 'If they are, add "long": true; in Python, make the first two text. If not, add "long": false.'
    return Choice(
        three, notes=[*notes, ["long_table", f"{trips}, but were read as three columns of a matrix. {advice}"]]
    )


def _matrix(part: Description, shape: Shape, among: list[int], named: bool, long: bool | None) -> Choice:
    if long is not False and (trips := _long(part, shape, among, named, stated=bool(long))):
        return trips
    if shape is Shape.DISTANCES and long is None and not named and may_be_pairs(part.columns):
        return Choice(among, may_be_pairs=True)
    columns, notes = part.columns, []
    choice = Choice(among) if named else _numbers_among(part, shape, among)
    assert choice.columns is not None
    if shape is Shape.PLACES and len(choice.columns) == 2 and globe_order([columns[p].name for p in choice.columns])[0]:
        detail = f"The columns {_names(part, choice.columns)} were read as longitude and latitude, as their names say."
        notes.append(["columns_swapped", f"{detail} If the names are wrong, change them."])
        choice = replace(choice, columns=choice.columns[::-1])
    return replace(choice, notes=[*choice.notes, *notes])


def _numbers_among(part: Description, shape: Shape, among: list[int]) -> Choice:
    """All but the names and ids. Of points, where some columns must go anyway, only the coordinates."""
    columns = part.columns
    roles = column_roles([columns[p] for p in among])
    numbers, coordinates = [among[p] for p in roles.numbers], [among[p] for p in roles.coordinates]
    own = [p for p in among if not (part.frame and columns[p].index)]
    if shape in (Shape.MATRIX, Shape.DISTANCES) and not (coordinates and columns[coordinates[0]].lists):
        # Columns are named after words or clients here, one of which may well be "id" or "lat".
        figures = [p for p in own if not columns[p].index and holds_numbers(columns[p])]
        has_id = len(figures) > 1 and figures[0] in own[:2] and is_id(columns[figures[0]])
        if shape is Shape.DISTANCES and len(figures) > 1 and figures[0] == 0:  # ids such as 4790.01 name rows too
            has_id = has_id or columns[0].stray or may_name_rows(columns[0])
        if shape is Shape.DISTANCES and len(figures) == part.rows and columns[figures[0]].name.isupper():
            has_id = has_id and not all(len(columns[p].name) == 2 for p in figures)  # ID is Idaho here
        numbers, coordinates = figures[has_id:], []
    if not numbers:
        return Choice([p for p in among if not columns[p].index] or among)
    for position in numbers:
        if columns[position].stray:
            raise unreadable(
                f"Column {show(columns[position].name)} cannot be part of the matrix. It has no name, though others "
                f'do. To leave it out, add "columns". {choices(part)}'
            )
    stated = [p for p in among if columns[p].primary and not columns[p].place]  # GeoJSON's own coordinates
    if shape is Shape.PLACES and (roles.place or len(stated) == 2):
        place = sorted(among[p] for p in roles.place) or stated
        names = [among[p] for p in roles.names]
        return Choice(place, names[0] if names else None)  # no other column could be meant
    if len(numbers) > _FEW_COLUMNS and not (coordinates and columns[coordinates[0]].lists):
        coordinates = []
    if coordinates and len(numbers) < len(own) and not all(_is_axis(columns[p]) for p in numbers):
        numbers = sorted(coordinates)
    choice = _leaving_out(part, among, numbers)
    doubtful = [p for p in numbers if coordinates and p not in coordinates and not _is_axis(columns[p])]
    ids = [p for p in numbers if (may_be_id if p == own[0] else is_id)(columns[p])]
    if doubtful := doubtful or (ids if 1 < len(numbers) <= _FEW_COLUMNS else []):
        detail = f"Besides the others, the numbers in {_names(part, doubtful)} were used. {_OTHERWISE}"
        return replace(choice, notes=[*choice.notes, ["columns_doubtful", detail]])
    return choice


def _leaving_out(part: Description, among: Sequence[int], used: list[int]) -> Choice:
    rest = sorted(set(among) - set(used))
    names = [p for p in rest if _could_name_rows(part.columns[p])]
    label = min(names, key=lambda p: label_rank(part.columns[p]), default=None)
    # Nobody would take a data frame's index, or the names below a matrix's empty corner, for data.
    told = [p for p in rest if not _is_plain_index(part.columns[p], part.frame)]
    detail = f"Used {_names(part, used[:6], len(used))}, and left out {_names(part, told[:6], len(told))}. {_OTHERWISE}"
    return Choice(used, label, notes=[["columns_left_out", detail]] if told else [])


def _could_name_rows(column: Column) -> bool:
    return column.index or column.stray or may_name_rows(column) or holds_names(column)


def _is_index(column: Column) -> bool:
    return column.index or (column.stray and (column.whole or column.type == "text"))


def _is_plain_index(column: Column, frame: bool) -> bool:
    return frame if column.index else column.stray and column.type == "text"


def _is_axis(column: Column) -> bool:
    return len(column.name) == 1 and not column.lists and column.name.isalpha()


def _is_end(column: Column) -> bool:
    return may_be_id(column) or (column.whole and column.name.lower() in ("source", "target", "src", "dst", "dest"))


def _names(part: Description, positions: Sequence[int], count: int = 0) -> str:
    return first_few((show(part.columns[p].name) for p in positions[:_MOST_NAMED]), max(count, len(positions)))


def wrong_width(part: Description, wanted: str, found: int, option: str) -> InvalidProblem:
    advice = f' Add "{option}". {choices(part)}' if option and not part.frame else ""
    return unreadable(f"Expected {wanted}, not {found}.{advice}")


def listed(names: Sequence[str]) -> str:
    return first_few(map(show, names[:_MOST_NAMED]), len(names))


def choices(part: Description) -> str:
    if not part.columns:
        offer = f' Add "array", one of: {listed(list(part.arrays))}.' if part.arrays else ""
        return f"The file has no columns of equal length to choose from.{offer}"
    sentences = [f"The columns are {listed([column.name for column in part.columns])}."]
    if part.format == "csv" and len(part.columns) == 1 and " " in part.columns[0].name and not part.headerless:
        sentences.append('Spaces separate columns only if all lines have equally many cells, or with "separator": " ".')
    if part.headerless:
        sentences.append('No header was found; if the first row is one, add "header": true.')
    if len(part.sheets) > 1:
        sentences.append(f'For another sheet add "sheet", one of: {listed(part.sheets)}.')
    return " ".join(sentences)


def _require_numbers(part: Description, positions: Sequence[int], gaps: bool = False) -> None:
    for column in (part.columns[position] for position in positions):
        if column.fault and not (gaps and column.gaps):
            raise unreadable(column.fault)
