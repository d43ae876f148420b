"""Which columns of a table serve a field, judged by the table's description alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from submax.errors import InvalidProblem, show
from submax.io.columns import column_roles, globe_order, is_id, label_rank, may_be_id, names_a_thing, words
from submax.io.files.content import Column, Description, unreadable
from submax.io.sources import Shape

_OTHERWISE = 'To choose otherwise, name the "columns"; in Python, pass those alone, as an array.'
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
    wide: bool = False  # sets as a matrix of 0 and 1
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
    if shape.is_matrix:
        choice = _matrix(part, shape, among, bool(named), False if key is not None else long)
    elif shape in (Shape.NUMBERS, Shape.NAMES):
        choice = Choice(among) if named else _vector(part, shape, among)
    else:
        choice = _pairs(part, shape, among if key is None else [key, *among], bool(named))
    assert choice.columns is not None
    widths, wanted = _WIDTHS.get(shape, ((), ""))
    if widths and len(choice.columns) not in widths and not choice.wide:
        raise wrong_width(part, wanted, len(choice.columns), "" if named else "column" + "s" * (widths != (1,)))
    if choice.long or shape is Shape.EDGES:
        _require_numbers(part, choice.columns[2:], gaps=shape is Shape.DISTANCES)
    elif shape.is_matrix or shape is Shape.NUMBERS:
        _require_numbers(part, choice.columns, gaps=shape is Shape.DISTANCES)
    return choice if key is None else replace(choice, label=key, stated=True)


def _vector(part: Description, shape: Shape, among: list[int]) -> Choice:
    """The one column that is not an index, or else the one column of numbers beside names."""
    values = [p for p in among if not _is_index(part.columns[p])] or among
    if len(values) > 1 and shape is Shape.NUMBERS:
        numbers = [values[p] for p in column_roles([part.columns[p] for p in values]).numbers]
        values = numbers if len(numbers) == 1 else values
    return _leaving_out(part, among, values)


def _pairs(part: Description, shape: Shape, among: list[int], named: bool) -> Choice:
    columns, first = part.columns, part.columns[among[0]] if among else None
    has_index = not named and first is not None and _is_index(first)
    is_row_number = has_index and first is not None and first.stray and first.type == "number"
    values = among[has_index:]
    if shape is Shape.SETS and values:
        lists = [p for p in values if columns[p].lists]
        if len(lists) == 1 and (not named or len(values) <= 2):
            others = [p for p in among[is_row_number:] if p != lists[0]]
            names = [p for p in others if columns[p].type == "text" or may_be_id(columns[p])] or others
            unused = _leaving_out(part, [*lists, *others[len(others) == 1 :]], lists).notes
            return Choice([*names[:1], *lists], wide=not names, notes=unused)
        labelled = has_index or columns[among[0]].type == "text" or may_be_id(columns[among[0]])
        cells = among[labelled:]
        has_names = labelled and not (named or is_row_number or (has_index and part.frame))
        if len(cells) > 2 - has_names and all(
            columns[p].type == "number" and not columns[p].fault and (columns[p].whole or not named) for p in cells
        ):
            return Choice(cells, among[0] if labelled else None, wide=True)
    if (
        has_index and len(values) >= 2 and (part.frame or is_row_number or len(among) > 2 + (shape is Shape.EDGES))
    ) or (not named and first and is_id(first) and shape is Shape.EDGES and len(among) == 4):
        return replace(_leaving_out(part, among, among[1:]), label=None)
    return Choice(among)


def _matrix(part: Description, shape: Shape, among: list[int], named: bool, long: bool | None) -> Choice:
    columns = part.columns
    three = among[len(among) == 4 and not named and _is_index(columns[among[0]]) :]
    if long and len(three) != 3:
        raise wrong_width(part, "three columns (item, client and number)", len(three), "" if named else "columns")
    notes = []
    if len(three) == 3 and long is not False and not (part.frame and columns[three[0]].index):
        ends = [columns[p] for p in three[:2]]
        is_name = [end.type == "text" and not end.faulty and not end.lists for end in ends]
        if long or (all(is_name) and not columns[three[2]].lists):
            return Choice(three, long=True)
        is_end = [name or may_be_id(end) or _is_end(end) for name, end in zip(is_name, ends, strict=True)]
        if shape in (Shape.MATRIX, Shape.DISTANCES) and all(is_end):
            trips = f"The columns {_names(part, three)} look like item, client and number"
            if any(is_name) or any(map(is_id, ends)):
                return Choice(three, long=True, notes=[["long_table", f'{trips}. If not, add "long": false.']])
            advice = 'If they are, add "long": true; in Python, make the first two text. If not, add "long": false.'
            notes.append(["long_table", f"{trips}, but were read as a matrix of three columns. {advice}"])
            among = three
    choice = Choice(among) if named or notes else _numbers_among(part, shape, among)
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
        figures = [p for p in own if not columns[p].index and (columns[p].type == "number" or columns[p].faulty)]
        has_id = len(figures) > 1 and figures[0] in own[:2] and is_id(columns[figures[0]])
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
    if shape is Shape.PLACES and roles.place:
        place = sorted(among[p] for p in roles.place)
        names = [among[p] for p in roles.names]
        return Choice(place, names[0] if names else None)  # no other column could be meant
    if coordinates and len(numbers) < len(own) and not all(_is_axis(columns[p]) for p in numbers):
        numbers = sorted(coordinates)
    choice = _leaving_out(part, among, numbers)
    doubtful = [p for p in numbers if coordinates and p not in coordinates and not _is_axis(columns[p])]
    if doubtful := doubtful or [p for p in numbers[:1] if p == own[0] and len(numbers) > 1 and may_be_id(columns[p])]:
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
    return column.index or may_be_id(column) or (column.type == "text" and not column.faulty and not column.lists)


def _is_index(column: Column) -> bool:
    return column.index or (column.stray and (column.whole or column.type == "text"))


def _is_plain_index(column: Column, frame: bool) -> bool:
    return frame if column.index else column.stray and column.type == "text"


def _is_axis(column: Column) -> bool:
    return len(column.name) == 1 and not column.lists and column.name.isalpha()


def _is_end(column: Column) -> bool:
    spelt = words(column.name)
    return column.whole and (
        names_a_thing(column.name) or spelt in (["source"], ["target"], ["src"], ["dst"], ["dest"])
    )


def _names(part: Description, positions: Sequence[int], count: int = 0) -> str:
    more = f" and {count - len(positions):,} more" if count > len(positions) else ""
    return listed([part.columns[p].name for p in positions]) + more


def wrong_width(part: Description, wanted: str, found: int, option: str) -> InvalidProblem:
    advice = f' Add "{option}". {choices(part)}' if option and not part.frame else ""
    return unreadable(f"Expected {wanted}, not {found}.{advice}")


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 50:,} more" if len(names) > 50 else ""
    return ", ".join(map(show, names[:50])) + more


def choices(part: Description) -> str:
    if not part.columns:
        offer = f' Add "array", one of: {listed(list(part.arrays))}.' if part.arrays else ""
        return f"The file has no columns of equal length to choose from.{offer}"
    sentences = [f"The columns are {listed([column.name for column in part.columns])}."]
    if part.headerless:
        sentences.append('No header was found; if the first row is one, add "header": true.')
    if len(part.sheets) > 1:
        sentences.append(f'For another sheet add "sheet", one of: {listed(part.sheets)}.')
    return " ".join(sentences)


def _require_numbers(part: Description, positions: Sequence[int], gaps: bool = False) -> None:
    for column in (part.columns[position] for position in positions):
        if column.fault and not (gaps and column.gaps):
            raise unreadable(column.fault)
