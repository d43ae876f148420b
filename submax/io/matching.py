"""Finds the order in which one table's rows line up with another's."""

from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show, suggest
from submax.io.columns import fold
from submax.io.labelled import Axis, Key, Trust
from submax.io.notices import notice
from submax.runtime.sparse import is_sparse

_ADVICE = 'To line them up by it, add "key"; in Python, give both the same named index.'
_EXACT_BELOW = 1e15  # two longer ids may be the same float

Order = NDArray[np.int64]  # for each item or client, its row; -1 for a number that no item has


@dataclass(frozen=True)
class Target:
    """The items or clients that rows must be put in the order of."""

    axis: Axis
    noun: str = "item"
    unused: NDArray[np.bool_] | None = None  # numbers that the data skips, which need no row
    by_number: bool = False  # they are known by their numbers, as the nodes of an edge list are
    by_mention: bool = False  # their order is only that in which a table of pairs first mentions them
    for_columns: bool = False  # what is lined up with them is a table's columns, not its rows
    is_part: bool = False  # they are some of the items, so rows to spare belong to the others

    def numbers(self) -> Key:
        return Key("", Trust.LIKELY, lambda: [str(number) for number in range(self.axis.length)])


def find_order(rows: Axis, target: Target, spare_rows: bool = False) -> Order | None:
    """None if the rows stay as they are. With `spare_rows`, a key may have rows to spare, as a price list has."""
    if rows.is_same(target.axis) and not target.by_number:
        return None
    stated = rows.trust is Trust.STATED
    needed = np.ones(target.axis.length, bool) if target.unused is None else ~target.unused
    nearest: tuple[Key, Key, Order] | None = None
    agree = numbered_alike = False
    for own, other in _pairs_to_try(rows, target):
        if len(own.labels) != rows.length or len(other.labels) != len(needed):
            continue
        if numbered_alike and (own.counts or other.counts or not is_namesake((own, other))):
            continue
        distinct = len(own.rows) == rows.length and (stated or len(other.rows) == len(needed))
        if own.labels == other.labels:
            if distinct and (stated or not own.counts):
                return None
            # Programs number the rows afresh when they save a table, so a column of real names may still overrule.
            numbered_alike |= distinct
            agree |= stated or (own.is_varied and min(own.trust, other.trust) < Trust.WEAK)
            continue
        order, exact = _look_up(own, other, needed)
        weak = Trust.WEAK in (own.trust, other.trust) and not stated
        if distinct and (order[needed] >= 0).all():
            if weak and rows.length == len(needed) and (order == np.arange(len(order))).all():
                return None
            if weak and rows.length == len(needed) and (own.counts or other.counts):
                by = f"the order of {_title(own)}"
                notice(
                    "order_doubtful",
                    f"The rows were taken as they come, though {by} is not that of the {target.noun}s. {_ADVICE}",
                )
                return None
            if not (weak and own.counts and other.counts and own.labels[0] == other.labels[0]):  # just too long
                guessed = not exact or (max(own.trust, other.trust) > Trust.OWN and not stated)
                _note_order(own, order, target, guessed, target.is_part or (spare_rows and stated))
                return order
        elif not weak and (nearest is None or (order >= 0).sum() > (nearest[2] >= 0).sum()):
            nearest = own, other, order
    if agree:
        return None
    if nearest is not None:
        own, other, order = nearest
        found = order >= 0
        overlaps = 2 * found[needed].sum() >= needed.sum()
        if stated or (overlaps and rows.length != len(needed) and target.unused is None):
            raise InvalidProblem.at("", _mismatch(own, other, order, rows, target, needed))
        if overlaps:
            if (order[found] != np.flatnonzero(found)).any() and rows.length == len(needed):
                why = _mismatch(own, other, order, rows, target, needed)
                detail = "The rows were taken as they come, though their labels are in another order."
                notice("order_doubtful", f"{detail} {why}")
            return None
    if not (stated or target.for_columns) and rows.length == len(needed):
        _note_position(rows, target)
    return None


def _pairs_to_try(rows: Axis, target: Target) -> list[tuple[Key, Key]]:
    """A column of the rows with one of the target, the likeliest pairs first."""
    stated = rows.trust is Trust.STATED
    theirs = [*target.axis.keys, *([target.numbers()] if stated or target.by_number else [])]
    ours = [key for key in rows.keys if key.trust is Trust.STATED or not stated]
    pairs = sorted(filter(_is_comparable, product(ours, theirs)), key=lambda p: (not is_namesake(p), p[0].trust))
    named = [pair for pair in pairs if max(key.trust for key in pair) < Trust.WEAK]
    # Other columns come before whole numbers, since any two tables of one length have the same row numbers.
    our_others, their_others = () if stated else rows.others, target.axis.others
    others = [*product(our_others, [*target.axis.keys, *their_others]), *product(ours, their_others)]
    return [*named, *filter(_is_comparable, others), *(pair for pair in pairs if pair not in named)]


def _is_comparable(pair: tuple[Key, Key]) -> bool:
    return min(key.trust for key in pair) < Trust.WEAK or is_namesake(pair)


def _note_position(rows: Axis, target: Target) -> None:
    """No labels match, so the rows go by position. Say so, unless nothing suggests that another order was meant."""
    noun, ours, theirs = target.noun, rows.naming_key, target.axis.naming_key
    if theirs is None or rows.renames:
        return
    if ours is not None:
        by = f" in {_title(ours)}" if ours.title else ""
        found = f"The rows were matched with the {noun}s by position, because their labels differ."
        example = f"So {show(ours.labels[0])}{by} was taken for the {noun} {show(theirs.labels[0])}, and so on."
        notice("order_doubtful", f"{found} {example} If that is wrong, give both tables the same labels.")
    elif target.by_mention or (theirs.trust is Trust.STATED and not theirs.counts):
        first = ", ".join(map(show, theirs.labels[:3]))
        found = f"The rows name no {noun}s, so they were taken in the order that the {noun}s first appear in: {first}"
        notice("order_doubtful", f"{found} and so on. To be sure, give them with the {noun}s' labels, or as a list.")


def take(values: Any, order: Order, axis: int = 0) -> Any:
    """A number that no item has gets the first row, which is never used."""
    order = np.maximum(order, 0)
    if is_sparse(values):
        values = scipy.sparse.csr_array(values)
    elif not isinstance(values, np.ndarray):
        return [values[row] for row in order.tolist()]
    return values[:, order] if axis else values[order]


def is_namesake(pair: tuple[Key, Key]) -> bool:
    """Whether two columns have the same title."""
    return fold(pair[0].title) == fold(pair[1].title)


def _look_up(own: Key, other: Key, needed: NDArray[np.bool_]) -> tuple[Order, bool]:
    """Each label's row, and whether they all are spelt alike. Case and padding count only if they tell labels apart."""
    order = np.array([own.rows.get(label, -1) for label in other.labels], np.int64)
    missing = np.flatnonzero(needed & (order < 0)).tolist()
    if missing and (by_number := _look_up_numbers(own, other)) is not None and (by_number[needed] >= 0).all():
        return by_number, False
    if not missing or Trust.WEAK in (own.trust, other.trust):
        return order, True
    first = fold(other.labels[missing[0]])
    if not any(len(label) >= len(first) and fold(label) == first for label in own.labels[:100_000]):
        return order, True
    folded = {fold(label): row for label, row in own.rows.items()}
    if len(folded) < len(own.rows) or len(set(map(fold, other.rows))) < len(other.rows):
        return order, True
    return np.array([folded.get(fold(label), -1) for label in other.labels], np.int64), False


def _look_up_numbers(own: Key, other: Key) -> Order | None:
    """For ids that one table keeps as text, such as 060750479.00, and the other as numbers, such as 60750479."""
    try:
        ours, theirs = list(map(float, own.labels)), list(map(float, other.labels))
    except ValueError:
        return None
    rows = dict(zip(ours, range(len(ours)), strict=True))
    if len(rows) < len(ours) or len(set(theirs)) < len(theirs) or not max(map(abs, ours), default=0) < _EXACT_BELOW:
        return None
    return np.array([rows.get(number, -1) for number in theirs], np.int64)


def _title(key: Key) -> str:
    return f"column {show(key.title)}" if key.title else "their labels"


def _note_order(own: Key, order: Order, target: Target, guessed: bool, spare_rows: bool) -> None:
    if guessed:
        advice = 'To say so, or to use another column, add "key". To go by position, give plain lists.'
        notice("lined_up", f"The rows were lined up with the {target.noun}s by {_title(own)}. {advice}")
    spare = np.setdiff1d(np.arange(len(own.labels)), order)
    if len(spare) and not spare_rows:
        detail = f"{len(spare):,} of the rows, such as {show(own.labels[spare[0]])}, belong to no {target.noun}"
        notice("rows_unused", f"{detail} and were left out. If they should count, add them to the other data.")


def _mismatch(own: Key, other: Key, order: Order, rows: Axis, target: Target, needed: NDArray[np.bool_]) -> str:
    if len(own.rows) < len(own.labels):
        label = Counter(own.labels).most_common(1)[0][0]
        places = [row for row, text in enumerate(own.labels) if text == label][:10]
        numbers = ", ".join(str(rows.row_number(row) if rows.row_number else row + 1) for row in places)
        return f"The label {show(label)} repeats, in rows {numbers}. Give each {target.noun} one row."
    missing = np.flatnonzero(needed & (order < 0))
    if not len(missing):
        return f"Several {target.noun}s share a label. Give each its own."
    if not target.by_number and target.axis.trust is Trust.WEAK and (order < 0).all():
        advice = "Give labels" if target.noun == "item" else f"Name the {target.noun}s in their own table"
        found = f"The rows are named, such as {show(own.labels[0])}, but the {target.noun}s are not."
        return f"{found} {advice}, or give a plain list."
    label, used = other.labels[missing[0]], set(order.tolist())
    spare = [text for row, text in enumerate(own.labels[:2000]) if row not in used]
    more = f", nor for {len(missing) - 1:,} more" if len(missing) > 1 else ""
    return f"There is no row for the {target.noun} {show(label)}{more}. {suggest(label, spare) if spare else 'Add it.'}"
