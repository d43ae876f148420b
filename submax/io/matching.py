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

Order = NDArray[np.int64]  # for each item or client, its row; -1 for a number that no item has


@dataclass(frozen=True)
class Target:
    """The items or clients that rows must be put in the order of."""

    axis: Axis
    noun: str = "item"
    unused: NDArray[np.bool_] | None = None  # numbers that the data skips, which need no row
    by_number: bool = False  # they are known by their numbers, as the nodes of an edge list are
    by_mention: bool = False  # their order is only that in which a table of pairs first mentions them

    def numbers(self) -> Key:
        return Key("", Trust.LIKELY, lambda: [str(number) for number in range(self.axis.length)])


def find_order(rows: Axis, target: Target, spare_rows: bool = False) -> Order | None:
    """None if the rows stay as they are. With `spare_rows`, a key may have rows to spare, as a price list has."""
    if rows.is_same(target.axis) and not target.by_number:
        return None
    stated = rows.trust is Trust.STATED
    theirs = [*target.axis.keys, *([target.numbers()] if stated or target.by_number else [])]
    ours = [key for key in rows.keys if key.trust is Trust.STATED or not stated]
    pairs = [
        pair for pair in product(ours, theirs) if min(key.trust for key in pair) < Trust.WEAK or _is_namesake(pair)
    ]
    pairs.sort(key=lambda pair: (max(key.trust for key in pair) is Trust.WEAK, not _is_namesake(pair), pair[0].trust))
    needed = np.ones(target.axis.length, bool) if target.unused is None else ~target.unused
    nearest: tuple[Key, Key, Order] | None = None
    agree = False
    for own, other in pairs:
        if len(own.labels) != rows.length or len(other.labels) != len(needed):
            continue
        distinct = len(own.rows) == rows.length and (stated or len(other.rows) == len(needed))
        if own.labels == other.labels:
            if distinct:
                return None
            agree = True
            continue
        order, exact = _look_up(own, other, needed)
        weak = Trust.WEAK in (own.trust, other.trust) and not stated
        if distinct and (order[needed] >= 0).all():
            if weak and rows.length == len(needed) and (_counts(own) or _counts(other)):
                by = f"the order of {_title(own)}"
                notice(
                    "order_doubtful",
                    f"The rows were taken as they come, though {by} is not that of the {target.noun}s. {_ADVICE}",
                )
                return None
            if not (weak and _counts(own) and _counts(other) and own.labels[0] == other.labels[0]):  # just too long
                guessed = not exact or (max(own.trust, other.trust) > Trust.OWN and not stated)
                _note_order(own, order, target, guessed, spare_rows and stated)
                return order
        elif not weak and (nearest is None or (order >= 0).sum() > (nearest[2] >= 0).sum()):
            nearest = own, other, order
    is_unrelated = nearest is None or not (nearest[2] >= 0).any()
    if target.by_mention and is_unrelated and not (agree or stated) and rows.length == len(needed):
        first = ", ".join(map(show, target.axis.keys[0].labels[:3]))
        detail = f"The rows name no items, so they were taken in the order that the items first appear in: {first}"
        notice("order_doubtful", f"{detail} and so on. To be sure, give them with the items' labels, or as a list.")
    if nearest is None or agree:
        return None
    own, other, order = nearest
    found = order >= 0
    overlaps = 2 * found[needed].sum() >= needed.sum()
    if stated or (overlaps and rows.length != len(needed) and target.unused is None):
        raise InvalidProblem.at("", _mismatch(own, other, order, rows, target, needed))
    if overlaps and (order[found] != np.flatnonzero(found)).any() and rows.length == len(needed):
        why = _mismatch(own, other, order, rows, target, needed)
        notice("order_doubtful", f"The rows were taken as they come, though their labels are in another order. {why}")
    return None


def take(values: Any, order: Order, axis: int = 0) -> Any:
    """A number that no item has gets the first row, which is never used."""
    order = np.maximum(order, 0)
    if is_sparse(values):
        values = scipy.sparse.csr_array(values)
    elif not isinstance(values, np.ndarray):
        return [values[row] for row in order.tolist()]
    return values[:, order] if axis else values[order]


def _is_namesake(pair: tuple[Key, Key]) -> bool:
    return fold(pair[0].title) == fold(pair[1].title)


def _counts(key: Key) -> bool:
    """Whether the labels are just 0, 1, 2 or 1, 2, 3 and so on."""
    first = key.labels[0]
    return first in ("0", "1") and all(label == str(row) for row, label in enumerate(key.labels, int(first)))


def _look_up(own: Key, other: Key, needed: NDArray[np.bool_]) -> tuple[Order, bool]:
    """Each label's row, and whether they all are spelt alike. Case and padding count only if they tell labels apart."""
    order = np.array([own.rows.get(label, -1) for label in other.labels], np.int64)
    missing = np.flatnonzero(needed & (order < 0)).tolist()
    if not missing or Trust.WEAK in (own.trust, other.trust):
        return order, True
    first = fold(other.labels[missing[0]])
    if not any(len(label) >= len(first) and fold(label) == first for label in own.labels[:100_000]):
        return order, True
    folded = {fold(label): row for label, row in own.rows.items()}
    if len(folded) < len(own.rows) or len(set(map(fold, other.rows))) < len(other.rows):
        return order, True
    return np.array([folded.get(fold(label), -1) for label in other.labels], np.int64), False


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
    spare = [text[:80] for row, text in enumerate(own.labels[:2000]) if row not in used]
    more = f", nor for {len(missing) - 1:,} more" if len(missing) > 1 else ""
    return f"There is no row for the {target.noun} {show(label)}{more}. {suggest(label, spare) if spare else 'Add it.'}"
