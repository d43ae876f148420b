"""Finds the column of a table that holds the names by which a table of distances knows its rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from submax.errors import InvalidProblem, show
from submax.io.columns import fold, holds_names, is_row_number, names_a_thing, words
from submax.io.files.content import Column
from submax.io.labels import labels_of
from submax.questions.distance_tables import Positions, Side
from submax.questions.tables import InputTable

_NUMBER = re.compile(r"\d{1,30}(\.\d{0,30})?")
_MOST_TRIED = 40  # columns of a table, at a pass over the rows each
_SAMPLE = 50  # cells, of which one must be a known name before the whole column is compared
_BY_POSITION = 0.01  # the agreement of equally many rows, which any match by name should beat


@dataclass(frozen=True)
class Match:
    places: Positions  # for each row of the table, its place on the side of the distances
    agreement: float  # the names that both have, as a share of the names that either has
    column: int | None = None  # of the table; None if the rows go by position
    doubt: str | None = None  # why this is a guess


def best_match(table: InputTable, side: Side, label: str | None = None) -> Match | None:
    """None unless some column has at least half of its rows on that side."""
    columns, key = table.content.description.columns, table.key()
    tried = [key] if key is not None else [p for p, column in enumerate(columns) if _could_join(column, side)]
    tried = sorted(tried, key=lambda p: not _is_named_like_a_key(columns[p]))[:_MOST_TRIED]
    preferred, found = table.columns_among([label]), []
    known = {spelling(name) for names in side.names.values() for name in names for spelling in (_plain, _bare)}
    for position in tried if side.names else ():
        try:
            own = labels_of(table.content, position)
        except InvalidProblem:  # such as a column of structs
            continue
        sample = own[:: max(1, len(own) // _SAMPLE)]
        if not any(_plain(name) in known or _bare(name) in known for name in sample):
            continue
        for heading, names in side.names.items():
            match = _match(own, names, position, strict=key is None and not _is_named_like_a_key(columns[position]))
            if match is not None:
                is_text = not all(map(str.isdecimal, names))
                shared_words = len(set(words(heading)) & set(words(columns[position].name)))
                found.append(((match.agreement, is_text, position in preferred, shared_words), match))
    if not found:
        fits = side.is_numbered and side.count == table.count
        return Match(np.arange(table.count), _BY_POSITION) if fits else None
    rank, best = max(found, key=lambda entry: entry[0])
    rivals = [other for theirs, other in found if theirs[:3] == rank[:3] and (other.places != best.places).any()]
    return Match(best.places, best.agreement, best.column, _doubt(table, side, best, rivals))


def positions_of(wanted: Sequence[str], names: Sequence[str]) -> Positions:
    """Where each wanted name is among `names`. Two spellings count as one name only if no two names then collide."""
    if wanted == names:  # so that names which repeat keep their order
        return np.arange(len(names))
    best = _look_up(wanted, names, str)
    for spelling in (_plain, _bare):
        if (best >= 0).all():
            break
        if all(len(set(map(spelling, each))) == len(each) for each in (set(wanted), set(names))):
            best = max(best, _look_up(wanted, names, spelling), key=lambda found: np.count_nonzero(found >= 0))
    return best


def _look_up(wanted: Sequence[str], names: Sequence[str], spelling: Callable[[str], str]) -> Positions:
    positions = {spelling(name): position for position, name in enumerate(names)}
    return np.array([positions.get(spelling(name), -1) if name else -1 for name in wanted], np.int64)


def _plain(name: str) -> str:
    """Without case and padding, and without the zeros that an id loses when a program reads it as a number."""
    return format(Decimal(name).normalize(), "f") if _NUMBER.fullmatch(name) else fold(name)


def _bare(name: str) -> str:
    """As R writes a heading: New.York for New York, and X101 for 101."""
    return re.sub(r"[\W_]+", " ", re.sub(r"^x(?=\d)", "", fold(name))).strip()


def _match(own: list[str], names: list[str], column: int, strict: bool) -> Match | None:
    """With `strict`, each row must have a name of its own on that side: some small numbers match by chance."""
    places = positions_of(own, names)
    found = places[places >= 0]
    shared = len(np.unique(found))
    if 2 * len(found) < len(own) or (strict and shared < len(own)):
        return None
    return Match(places, shared / (len(set(own)) + len(names) - shared), column)


def _could_join(column: Column, side: Side) -> bool:
    if column.lists or column.flags or column.unit:
        return False
    if side.is_numbered:  # A data frame's index would undo a sorting that the matrix already has.
        return names_a_thing(column.name) and not column.stray
    return True


def _is_named_like_a_key(column: Column) -> bool:
    return holds_names(column) or (names_a_thing(column.name) and not column.stray)


def _doubt(table: InputTable, side: Side, best: Match, rivals: list[Match]) -> str | None:
    assert best.column is not None
    column, advice = table.content.description.columns[best.column], "If that is wrong, give both the same names."
    joined = f"The rows were matched with {side} of the distances by"
    if rivals and rivals[0].column is not None:
        return f"{joined} {show(column.name)}, though {show(table.title(rivals[0].column))} fits as well. {advice}"
    if is_row_number(column):
        return f"{joined} their row numbers. {advice}"
    if side.is_numbered and (best.places != np.arange(len(best.places))).any():
        return f"{joined} {show(column.name)}, and not by position. {advice}"
    if len(np.unique(best.places[best.places >= 0])) < np.count_nonzero(best.places >= 0):
        return f"{joined} {show(column.name)}, in which some rows share a name. Those have the same distances."
    return None
