"""Which column of a table names its rows, and those names."""

import re
from collections.abc import Sequence, Set
from enum import IntEnum
from typing import NamedTuple

from submax.errors import InvalidProblem
from submax.io.columns import holds_names, may_name_rows, names_a_thing, names_an_id, words
from submax.io.files.content import Column, Content
from submax.io.frames import text_of
from submax.io.placings import Evidence, placings

_TELLS_APART = 0.9  # of the rows have a label of their own; a few towns share a name
_BETTER_THAN_NONE = 0.5
_SAMPLE = 200  # labels that show what a column holds
_LONGEST_NAME = 80
_NAME_WORDS = {"name", "label", "title", "nom", "nombre", "nome", "naam", "navn", "namn", "bezeichnung"}
_WIDER_AREAS = {"state", "country", "county", "region", "province", "district", "continent"}
_CODE_WORDS = {"code", "key", "number", "num"}
_TEXT_WORDS = {"text", "sentence", "question", "prompt", "headline"}
_ROW_NUMBER = re.compile(r"index|idx|level 0|unnamed \d+|row( ?(num|number|id))?|")
_WHOLE_NUMBER = re.compile(r"(-?(0|[1-9][0-9]*)(\.0)?)?")
_ADDRESS_OR_DATE = re.compile(r"\w+://|www\.|[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}/[0-9]{1,2}/[0-9]{2}")
_NOT_TEXT = re.compile(r"""\{["'].*:|\[.*\]$|<.* at 0x|.*(\\x[89a-f][0-9a-f]|[\x00-\x08])""", re.DOTALL)


class Rank(IntEnum):
    """How readily people know a row by such a label. The best comes first."""

    NAME = 0  # a column called name, or a data frame's index of text
    NAME_OF_SOMETHING = 1  # store_name
    THING = 2  # store, town, text
    OTHER_TEXT = 3
    ID = 4
    LAST_RESORT = 5  # row numbers, web addresses, dates and long text


class _Candidate(NamedTuple):
    rank: Rank
    distinct: float  # as a share of the rows
    position: int


def choose_label(table: Content, taken: Set[int] = frozenset()) -> int | None:
    """The most readable column that tells the rows apart, if any. The columns in `taken` have another role."""
    found: list[_Candidate] = []
    for rank, position in label_columns(table.description.columns, taken):
        if any(each.rank < rank and each.distinct >= _TELLS_APART for each in found):
            break
        if candidate := _judged(table, position, rank):
            found.append(candidate)
    telling = [each for each in found if each.distinct >= _TELLS_APART]
    # A name that a few rows share still says more than a row number.
    readable = [each for each in found if each.distinct > _BETTER_THAN_NONE and each.rank < Rank.LAST_RESORT]
    best = [each for each in telling if each.rank < Rank.LAST_RESORT] or readable or telling
    return min(best, key=lambda each: (each.rank, -each.distinct, each.position)).position if best else None


def label_columns(columns: Sequence[Column], taken: Set[int] = frozenset()) -> list[tuple[Rank, int]]:
    """The columns that may be labels by their headings and types, the best first."""
    coordinates = {p for each in placings(columns, taken) if each.evidence < Evidence.HINT for p in each.columns}
    return sorted(
        (_rank(column), position)
        for position, column in enumerate(columns)
        if position not in taken and position not in coordinates and not (column.lists or column.place)
        if column.index or may_name_rows(column) or holds_names(column)
    )


def labels_of(table: Content, column: int) -> list[str]:
    """The column as text. Ids that a program wrote as 101.0 lose the decimal, and a missing label is empty."""
    labels = table.names(column)
    if table.description.columns[column].type != "number" or table.description.columns[column].flags:
        return labels
    spelt = {cell: _number_as_label(cell) for cell in set(labels)}  # In a table of pairs, ids repeat many times.
    if all(map(_WHOLE_NUMBER.fullmatch, spelt.values())):
        spelt = {cell: label.removesuffix(".0") for cell, label in spelt.items()}
    return list(map(spelt.__getitem__, labels))


def _number_as_label(cell: str) -> str:
    if re.fullmatch(r"[0-9.]+e\+[0-9]+", cell):  # Arrow writes a long id so
        return text_of(float(cell))
    return cell if any(map(str.isdecimal, cell)) else ""


def _rank(column: Column) -> Rank:
    spelt = words(column.name)
    if column.index or column.stray or _ROW_NUMBER.fullmatch(" ".join(spelt)):
        if column.type == "text":
            return Rank.NAME
        if column.stray or _ROW_NUMBER.fullmatch(" ".join(spelt)):
            return Rank.LAST_RESORT
    if spelt and _NAME_WORDS.issuperset(word for word in spelt if not word.isdecimal()) and not spelt[0].isdecimal():
        return Rank.NAME
    if not _NAME_WORDS.isdisjoint(spelt) or any(word.endswith("name") for word in spelt):
        return Rank.NAME_OF_SOMETHING if _WIDER_AREAS.isdisjoint(spelt) else Rank.THING
    if column.type == "number" or names_an_id(column.name) or not _CODE_WORDS.isdisjoint(spelt):
        return Rank.ID
    return Rank.THING if names_a_thing(column.name) or not _TEXT_WORDS.isdisjoint(spelt) else Rank.OTHER_TEXT


def _judged(table: Content, position: int, rank: Rank) -> _Candidate | None:
    """None if the column is empty, cannot be text, or only repeats each row's index."""
    try:
        labels = labels_of(table, position)
    except InvalidProblem:  # such as a column of structs
        return None
    distinct = dict.fromkeys(label for label in labels if label.strip())
    sample = [label[: 2 * _LONGEST_NAME] for label, _ in zip(distinct, range(_SAMPLE), strict=False)]

    def mostly(found: Sequence[object]) -> bool:
        return 2 * sum(map(bool, found)) > len(found)

    if not sample or mostly([_NOT_TEXT.match(label) for label in sample]):
        return None
    if rank is Rank.LAST_RESORT and all(label == str(row) for row, label in enumerate(labels)):
        return None
    is_long = rank > Rank.THING and mostly([len(label) > _LONGEST_NAME for label in sample])
    if is_long or mostly([_ADDRESS_OR_DATE.match(label) for label in sample]):
        rank = Rank.LAST_RESORT
    elif rank is Rank.OTHER_TEXT and mostly([not any(map(str.isalpha, label)) for label in sample]):
        rank = Rank.ID  # such as telephone numbers
    return _Candidate(rank, len(distinct) / len(labels), position)
