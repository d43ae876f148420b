"""What a reference such as `{"dataset": ID, "columns": […]}` picks from a file, judged by its description alone."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Self

from submax.errors import InvalidProblem, pointer_to, show, suggest
from submax.io.files.content import Description, Options, unreadable
from submax.io.sources import Shape

_FIELDS: dict[str, tuple[type, str]] = {
    "column": (str, "a column's name"),
    "columns": (list, "a list of column names"),
    "array": (str, "an array's name"),
    "sheet": (str, "a sheet's name"),
    "header": (bool, "true or false"),
    "decimal": (str, '"." or ","'),
    "indices": (bool, "true or false"),
}
_TEXT_FORMATS = ("csv", "tsv", "xlsx")
_WIDTHS = {
    Shape.NUMBERS: ((1,), "one column"),
    Shape.NAMES: ((1,), "one column"),
    Shape.EDGES: ((2, 3), "two or three columns (from, to and perhaps weight)"),
    Shape.SETS: ((2,), "two columns (item and element)"),
}


@dataclass(frozen=True)
class Reference:
    source: str  # a dataset's id or a file's path
    shape: Shape
    columns: Mapping[str, str]  # the names asked for, by their pointers
    options: Options
    indices: bool | None

    @classmethod
    def parse(cls, given: Mapping[str, Any], key: str, shape: Shape) -> Self:
        """`key` is "dataset" or "file"."""
        fields = {key: (str, "a string"), **_FIELDS}
        for name, value in given.items():
            if name not in fields:
                raise InvalidProblem.at(pointer_to(name), f"Unknown field. {suggest(name, list(fields))}")
            kind, expected = fields[name]
            if not isinstance(value, kind) or value in ("", []) or (name == "decimal" and value not in (".", ",")):
                raise InvalidProblem.at(f"/{name}", f"Expected {expected}, found {show(value)}.")
        if "column" in given and "columns" in given:
            raise InvalidProblem.at("/column", "Give column or columns, not both.")
        if "indices" in given and shape not in (Shape.EDGES, Shape.SETS):
            raise InvalidProblem.at("/indices", "This applies to edges and sets only. Leave it out.")
        columns = {f"/columns/{i}": name for i, name in enumerate(given.get("columns", ()))}
        for at, name in columns.items():
            if not isinstance(name, str):
                raise InvalidProblem.at(at, f"Expected a column's name, found {show(name)}.")
        options = Options(given.get("array"), given.get("sheet"), given.get("header"), given.get("decimal"))
        return cls(
            given[key],
            shape,
            {"/column": given["column"]} if "column" in given else columns,
            options,
            given.get("indices"),
        )

    def part_of(self, file: Description) -> Description | None:
        """The table or array that is meant. None if the options change what the description says."""
        for name in ("header", "decimal"):
            if getattr(self.options, name) is not None and file.format not in _TEXT_FORMATS:
                raise InvalidProblem.at(f"/{name}", f"This does not apply to a {file.format} file. Leave it out.")
        _require_among("sheet", self.options.sheet, file.sheets)
        _require_among("array", self.options.array, list(file.arrays))
        if self.options.array is not None:
            return file.arrays[self.options.array]
        if file.kind == "archive":
            raise unreadable(f'The file has several arrays. Add "array", one of: {_listed(list(file.arrays))}.')
        return file if self.options == Options() else None

    def pick(self, part: Description) -> list[int] | None:
        """The positions of the columns that are meant, or None for an array or value that is used as it is."""
        if part.kind == "sparse" and (self.columns or self.shape not in (Shape.MATRIX, Shape.SETS)):
            raise unreadable("The file is a sparse matrix. It serves only as a matrix or as sets, with no columns.")
        if part.kind == "array" and (len(part.shape or ()) not in (1, 2) or not all(part.shape or ())):
            raise unreadable(f"Expected an array with data in one or two dimensions; its shape is {part.shape}.")
        if not self.columns and part.kind in ("sparse", "inline"):
            return None
        if not self.columns and part.kind == "array" and self.shape is Shape.MATRIX:
            _require_numbers(part, range(len(part.columns))[:1])
            return None
        picked = self._named(part) if self.columns else self._all(part)
        widths, wanted = _WIDTHS.get(self.shape, ((len(picked),), ""))
        if len(picked) not in widths:
            advice = "" if self.columns else f' Add "{"column" if widths == (1,) else "columns"}". {_choices(part)}'
            raise InvalidProblem.at(
                "/columns" if len(self.columns) > 1 else "", f"Expected {wanted}, not {len(picked)}.{advice}"
            )
        if self.shape in (Shape.MATRIX, Shape.NUMBERS, Shape.EDGES):
            _require_numbers(part, picked[2:] if self.shape is Shape.EDGES else picked)
        return picked

    def _named(self, part: Description) -> list[int]:
        alike: dict[str, list[int]] = {}
        for position, column in enumerate(part.columns):
            alike.setdefault(_fold(column.name), []).append(position)
        picked = []
        for at, name in self.columns.items():
            found = alike.get(_fold(name), [])
            found = [position for position in found if part.columns[position].name == name] or found
            if not found:
                near = get_close_matches(
                    _fold(name)[:80], [folded for folded in alike if len(folded) < 200][:2000], n=1
                )
                offer = f"Did you mean {show(part.columns[alike[near[0]][0]].name)}? " if near else ""
                raise InvalidProblem.at(at, f"There is no column {show(name)}. {offer}{_choices(part)}")
            if len(found) > 1:
                raise InvalidProblem.at(at, f"{len(found)} columns are named {show(name)}. Rename them in the file.")
            picked.append(found[0])
        return picked

    def _all(self, part: Description) -> list[int]:
        if part.doubtful_header is not None:
            raise unreadable(
                f'Row {part.doubtful_header} may be a header or data. Add "header": true or false, '
                f"or name the columns. {_choices(part)}"
            )
        if self.shape is Shape.MATRIX and any(column.type == "number" for column in part.columns):
            for column in part.columns:
                if column.stray or column.type == "text":
                    why = "It has no name, like an index." if column.stray else column.fault or "It holds codes."
                    raise unreadable(
                        f"Column {show(column.name)} cannot be part of the matrix. {why} "
                        f'To leave it out, add "columns". {_choices(part)}'
                    )
        return list(range(len(part.columns)))


def _fold(name: str) -> str:
    """Names match whatever their case or padding, and with or without the comment sign that numpy writes."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removeprefix("# ")


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 50:,} more" if len(names) > 50 else ""
    return ", ".join(map(show, names[:50])) + more


def _choices(part: Description) -> str:
    if not part.columns:
        return "The file has no columns to choose from."
    sentences = [f"The columns are {_listed([column.name for column in part.columns])}."]
    if part.headerless:
        sentences.append('No header was found; if the first row is one, add "header": true.')
    if len(part.sheets) > 1:
        sentences.append(f'For another sheet add "sheet", one of: {_listed(part.sheets)}.')
    return " ".join(sentences)


def _require_among(field: str, name: str | None, known: Sequence[str]) -> None:
    if name is not None and name not in known:
        choices = f"The {field}s are {_listed(known)}." if known else f"The file has no named {field}s; leave this out."
        raise InvalidProblem.at(f"/{field}", f"There is no {field} {show(name)}. {choices}")


def _require_numbers(part: Description, positions: Sequence[int]) -> None:
    for position in positions:
        if fault := part.columns[position].fault:
            raise unreadable(fault)
