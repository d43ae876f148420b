"""What a reference such as `{"dataset": ID, "columns": […]}` picks from a file, judged by its description alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Self

from submax.errors import InvalidProblem, pointer_to, show, suggest
from submax.io.columns import fold
from submax.io.files.choice import Choice, choices, choose, listed
from submax.io.files.content import Description, ReadingOptions, unreadable
from submax.io.sources import Shape

_FIELDS: dict[str, tuple[type, str]] = {
    "column": (str, "a column's name"),
    "columns": (list, "a list of column names"),
    "array": (str, "an array's name"),
    "sheet": (str, "a sheet's name"),
    "header": (bool, "true or false"),
    "decimal": (str, '"." or ","'),
    "separator": (str, 'one character, or "none"'),
    "indices": (bool, "true or false"),
    "key": (str, "a column's name"),
    "long": (bool, "true or false"),
}
OPTIONS = tuple(_FIELDS)
_FINDS_SPACES_FROM, _FINDS_PLACES_FROM = 2, 3  # values of READER_VERSION
_APPLIES_TO = {"header": ("csv", "tsv", "xlsx"), "decimal": ("csv", "tsv", "xlsx"), "separator": ("csv", "tsv")}


@dataclass(frozen=True)
class Reference:
    source: str  # a dataset's id or a file's path
    shape: Shape
    columns: Mapping[str, str]  # the names asked for, by their pointers
    options: ReadingOptions
    indices: bool | None = None
    key: str | None = None
    long: bool | None = None

    @classmethod
    def parse(cls, given: Mapping[str, Any], key: str, shape: Shape) -> Self:
        """`key` is "dataset" or "file"."""
        fields = {key: (str, "a string"), **_FIELDS}
        for name, value in given.items():
            if name not in fields:
                raise InvalidProblem.at(pointer_to(name), f"Unknown field. {suggest(name, list(fields))}")
            kind, expected = fields[name]
            if not isinstance(value, kind) or not _is_allowed(name, value):
                raise InvalidProblem.at(f"/{name}", f"Expected {expected}, found {show(value)}.")
        if "column" in given and "columns" in given:
            raise InvalidProblem.at("/column", "Give column or columns, not both.")
        if "indices" in given and shape not in (Shape.EDGES, Shape.SETS):
            raise InvalidProblem.at("/indices", "This applies to edges and sets only. Leave it out.")
        columns = {f"/columns/{i}": name for i, name in enumerate(given.get("columns", ()))}
        for at, name in columns.items():
            if not isinstance(name, str):
                raise InvalidProblem.at(at, f"Expected a column's name, found {show(name)}.")
        if "long" in given and not shape.is_matrix:
            raise InvalidProblem.at("/long", "This applies to a matrix only. Leave it out.")
        if "key" in given and (shape is Shape.EDGES or given.get("long")):
            raise InvalidProblem.at("/key", "These rows name their items already. Leave it out.")
        options = ReadingOptions(*map(given.get, ("array", "sheet", "header", "decimal", "separator")))
        columns = {"/column": given["column"]} if "column" in given else columns
        return cls(given[key], shape, columns, options, given.get("indices"), given.get("key"), given.get("long"))

    def check(self, file: Description) -> int | None:
        """Refuse what the description shows to be wrong. Returns the number of items, if the rows are the items."""
        part = self.part_of(file)
        if part is None or self.fitted(part) is not self:
            return None
        if part.version < _FINDS_SPACES_FROM and part.kind == "table":
            # An earlier reader described it, which found more faults than there are, and no spaces between columns.
            if len(part.columns) > 1 or part.format != "csv":
                self._positions(part)
            return None if self.long or self.shape in (Shape.EDGES, Shape.SETS, Shape.DISTANCES) else part.rows
        if self._may_have_places(part):
            self._positions(part)
            return None
        choice = self.pick(part)
        is_flat = self.shape is Shape.DISTANCES and len(part.shape or part.columns) == 1  # perhaps condensed
        has_other_rows = choice.long or choice.may_be_pairs or is_flat or self.shape in (Shape.EDGES, Shape.SETS)
        return None if has_other_rows else part.rows

    def header(self, file: Description) -> tuple[int | None, list[str] | None]:
        """The width of the matrix and the names of the columns that are meant, where the description tells them."""
        part = self.part_of(file)
        if (
            part is None
            or part.version < _FINDS_SPACES_FROM
            or self._may_have_places(part)
            or self.fitted(part) is not self
        ):
            return None, None
        choice = self.pick(part)
        if choice.may_be_pairs:
            return None, None
        if (picked := choice.columns) is None:
            return part.shape[1] if part.shape and len(part.shape) == 2 else None, None
        columns = [part.columns[position] for position in picked]
        names = None if part.headerless or part.kind != "table" else [column.name for column in columns]
        return None if any(column.lists or column.place for column in columns) else len(columns), names

    def fitted(self, part: Description) -> Self:
        """Where spaces may or may not separate a file's columns, a reference that fits only one reading settles it."""
        other = part.alternative
        if other is None or self.options.separator or self._fits(part) or not self._fits(other):
            return self
        return replace(self, options=replace(self.options, separator=other.separator))

    def part_of(self, file: Description) -> Description | None:
        """The table or array that is meant. None if the options change what the description says."""
        for name, formats in _APPLIES_TO.items():
            if getattr(self.options, name) is not None and file.format not in formats:
                raise InvalidProblem.at(f"/{name}", f"This does not apply to a {file.format} file. Leave it out.")
        _require_among("sheet", self.options.sheet, file.sheets)
        _require_among("array", self.options.array, list(file.arrays))
        if self.options.array is not None:
            return file.arrays[self.options.array]
        if file.kind == "archive":
            raise unreadable(f'The file has several arrays. Add "array", one of: {listed(list(file.arrays))}.')
        return file if self.options == ReadingOptions() else None

    def pick(self, part: Description) -> Choice:
        named, key = self._positions(part)
        try:
            return choose(part, self.shape, named, key, self.long)
        except InvalidProblem as error:
            if len(named) > 1 and error.errors[0]["detail"].startswith("Expected"):
                raise InvalidProblem.at("/columns", error.errors[0]["detail"]) from None
            raise

    def _may_have_places(self, part: Description) -> bool:
        """Whether the points may be in a geometry, which the reader that described the table took for text."""
        is_earlier = part.version < _FINDS_PLACES_FROM and self.shape in (Shape.POINTS, Shape.PLACES)
        return is_earlier and len(self.columns) < 2 and any(column.type == "text" for column in part.columns)

    def _fits(self, part: Description) -> bool:
        try:
            choice = self.pick(replace(part, doubtful_header=None))
        except InvalidProblem:
            return False
        # A file of single values was read as one column before it could be read as several.
        return bool(self.columns) or self.shape.is_matrix or choice.label is None

    def _positions(self, part: Description) -> tuple[list[int], int | None]:
        """Of the columns that are named, and of the key."""
        if part.kind == "sparse" and (self.columns or self.key):
            raise unreadable("The file is a sparse matrix, which has no columns to name.")
        return find_columns(part, self.columns), find_columns(part, {"/key": self.key})[0] if self.key else None


def find_columns(part: Description, names: Mapping[str, str]) -> list[int]:
    """The positions of the columns with these names, whatever their case or padding. `names` are by pointer."""
    alike: dict[str, list[int]] = {}
    for position, column in enumerate(part.columns if names else ()):
        alike.setdefault(fold(column.name), []).append(position)

    def find(at: str, name: str) -> int:
        found = alike.get(fold(name), [])
        found = [position for position in found if part.columns[position].name == name] or found
        if not found:
            near = get_close_matches(fold(name)[:80], [each for each in alike if len(each) < 200][:2000], n=1)
            offer = f"Did you mean {show(part.columns[alike[near[0]][0]].name)}? " if near else ""
            raise InvalidProblem.at(at, f"There is no column {show(name)}. {offer}{choices(part)}")
        if len(found) > 1:
            raise InvalidProblem.at(at, f"{len(found)} columns are named {show(name)}. Rename them in the file.")
        return found[0]

    return [find(at, name) for at, name in names.items()]


def _is_allowed(name: str, value: Any) -> bool:
    if name == "separator":
        return bool(value == "none" or (len(value) == 1 and not value.isalnum() and value not in '"\r\n\0'))
    return value in (".", ",") if name == "decimal" else value not in ("", [])


def _require_among(field: str, name: str | None, known: Sequence[str]) -> None:
    if name is not None and name not in known:
        offer = f"The {field}s are {listed(known)}." if known else f"The file has no named {field}s; leave this out."
        raise InvalidProblem.at(f"/{field}", f"There is no {field} {show(name)}. {offer}")
