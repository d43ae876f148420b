"""A question's tables, whether they are files, uploads or data in memory, and their columns by name."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show, within
from submax.io.columns import fold
from submax.io.files.choice import choose
from submax.io.files.content import READER_VERSION, Content, Description, ReadingOptions, cell_fault
from submax.io.files.references import Reference, find_columns
from submax.io.files.resolve import resolve
from submax.io.files.sources import FileSources
from submax.io.files.stacks import stack_key
from submax.io.labels import labels_of
from submax.io.notices import about, notice
from submax.io.origin_destination import End
from submax.io.sources import Shape, Sources
from submax.questions.inline import as_content
from submax.questions.question import Question, fault


@dataclass(frozen=True)
class InputTable:
    """One of a question's tables. With `rows`, it is a view that has just those rows, in that order."""

    field: str  # of the question
    content: Content
    reference: Reference | None = None
    rows: NDArray[np.int64] | None = None
    end: End | None = None  # in a table of pairs, where each place has many rows

    @property
    def count(self) -> int:
        return (self.content.description.rows or 0) if self.rows is None else len(self.rows)

    def title(self, column: int) -> str:
        return self.content.description.columns[column].name

    def has(self, name: str) -> bool:
        return any(fold(column.name) == fold(name) for column in self.content.description.columns)

    def column(self, name: str, field: str) -> int:
        """The position of the column that the question's `field` names."""
        return find_columns(self.content.description, {f"/question/{field}": name})[0]

    def columns_among(self, names: Sequence[str | None]) -> set[int]:
        """The positions of those of the names that this table has."""
        wanted = {fold(name) for name in names if name is not None}
        return {p for p, column in enumerate(self.content.description.columns) if fold(column.name) in wanted}

    def own_columns(self) -> list[int]:
        """Those that the table's reference names."""
        with self.blamed():
            return find_columns(self.content.description, self.reference.columns) if self.reference else []

    def key(self) -> int | None:
        return self.column(self.reference.key, f"{self.field}/key") if self.reference and self.reference.key else None

    def texts(self, column: int, field: str) -> list[str]:
        with self.blamed(field):
            texts = labels_of(self.content, column)
            self._require_one_for_each_place(column, texts)
        return texts if self.rows is None else [texts[row] for row in self.rows.tolist()]

    def numbers(self, column: int, field: str, signed: bool = False) -> NDArray[Any]:
        with self.blamed(field):
            choice = choose(self.content.description, Shape.NUMBERS, [column], None, None)
            numbers: NDArray[Any] = resolve(self.content, Shape.NUMBERS, choice).values
            wrong = np.flatnonzero(~np.isfinite(numbers) if signed else ~(np.isfinite(numbers) & (numbers >= 0)))
            if len(wrong):
                found = numbers[wrong[0]]
                cause = "a number is missing" if np.isnan(found) else f"{found:.15g} cannot be a {field}"
                row = self.content.row_number(int(wrong[0]))
                raise InvalidProblem.at(
                    "", cell_fault(row, self.title(column), f"{cause}. Mend it, or remove the row.")
                )
            self._require_one_for_each_place(column, numbers)
        return numbers if self.rows is None else numbers[self.rows]

    @contextmanager
    def blamed(self, field: str | None = None) -> Iterator[None]:
        """Errors inside point at the question's `field`, or at this table. Warnings say which table they are about."""
        with within("question", field or self.field), nullcontext() if self.field == "table" else about(self.field):
            yield

    def _require_one_for_each_place(self, column: int, values: Any) -> None:
        if self.end is not None and not self.end.decides(np.asarray(values, object)):
            names = show(self.title(column)), show(self.title(self.end.column))
            raise InvalidProblem.at("", "Column {} differs between the rows of one {}.".format(*names))


def is_reference(given: object) -> bool:
    return isinstance(given, Mapping) and any(isinstance(given.get(key), str) for key in ("dataset", "file"))


def open_table(question: Question, field: str, sources: Sources | None) -> InputTable | None:
    """None if the question has no such table."""
    if (given := getattr(question, field)) is None:
        return None
    reference = _reference(question, field, sources)
    with within("question", field):
        if reference is None:
            table = InputTable(field, as_content(given))
        else:
            assert isinstance(sources, FileSources)
            table = InputTable(field, sources.read(reference.source, reference.options), reference)
    if not table.count:
        raise fault(field, "The table has no rows.")
    with table.blamed():
        for code, detail in table.content.description.notes:
            notice(code, detail)
    return table


def with_first_row_as_header(table: InputTable, sources: Sources | None) -> InputTable:
    """Above a matrix, a row such as "depot,101,102" names the columns, though elsewhere it could be data."""
    if table.content.description.doubtful_header is None or table.reference is None:
        return table
    assert isinstance(sources, FileSources)
    options = replace(table.reference.options, header=True)
    with table.blamed():
        return replace(table, content=sources.read(table.reference.source, options))


def describe_table(question: Question, field: str, sources: Sources | None) -> Description | None:
    """What a table holds, without reading a file. None if only reading it can tell."""
    reference = _reference(question, field, sources)
    if reference is None:
        with within("question", field):
            return as_content(getattr(question, field)).description
    assert isinstance(sources, FileSources)
    part = reference.part_of(sources.describe(reference.source))
    return part if part and part.version == READER_VERSION and part.doubtful_header is None else None


def _reference(question: Question, field: str, sources: Sources | None) -> Reference | None:
    """Checked against the file's description. None for data that is given inline."""
    given, sheet = getattr(question, field), question.sheet if field == "table" else None
    if stack_key(given):
        raise fault(field, "A question takes one file for each table. Join the files, or send a request with `oracle`.")
    if not is_reference(given):
        if sheet is not None:
            raise fault("sheet", "`table` is not a workbook, so it has no sheets.")
        return None
    if not isinstance(sources, FileSources):
        raise fault(field, "There are no datasets or files here. Use submax.pick or submax.Client.")
    with within("question", field):
        reference = sources.parse(given, Shape.DISTANCES)
        description = sources.describe(reference.source)
    if sheet is not None:
        with within("question"):
            replace(reference, options=ReadingOptions(sheet=sheet)).part_of(description)
        reference = replace(reference, options=replace(reference.options, sheet=sheet))
    with within("question", field):
        reference.part_of(description)
    return reference
