"""Labels, and items that are named by index or by label."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from submax.errors import InvalidProblem, show, suggest
from submax.io.fields.arrays import LONGEST_SIDE, as_list, first_true
from submax.io.fields.scalars import is_integer
from submax.io.notices import notice
from submax.runtime.jit import Indices

AMBIGUOUS = -1
Locator = Callable[[int], str]


def label_texts(value: Any) -> Sequence[str]:
    """A column of whole numbers is one of ids. In a plain list a number is refused."""
    if hasattr(value, "__array__") and (ids := np.asarray(value)).ndim == 1 and ids.dtype.kind in "iu":
        return list(map(str, ids.tolist()))
    texts = as_list(value, "/labels", "strings")
    if set(map(type, texts)) <= {str}:
        return texts
    for position, text in enumerate(texts):
        if not isinstance(text, str):
            advice = "Put a number in quotes, so that it cannot be taken for an index."
            raise InvalidProblem.at(f"/labels/{position}", f"Expected a string, found {show(text)}. {advice}")
    return [str(text) for text in texts]


class Labels:
    def __init__(self, value: Any) -> None:
        self.texts = label_texts(value)

    def __len__(self) -> int:
        return len(self.texts)

    @cached_property
    def positions(self) -> dict[str, int]:
        positions: dict[str, int] = {}
        for position, text in enumerate(self.texts):
            positions[text] = AMBIGUOUS if text in positions else position
        return positions


@dataclass(frozen=True)
class Mentions:
    """Items as a caller named them: an index stands as itself, and `names[i]` as `-1 - i`."""

    codes: Indices
    names: Sequence[str]
    locate: Locator  # the pointer to the mention at a position

    def resolve(self, n: int, labels: Labels | None) -> Indices:
        if (position := first_true(self.codes >= n)) is not None:
            detail = f"There is no item {self.codes[position]}: the {n:,} items are numbered from 0 to {n - 1:,}."
            raise InvalidProblem.at(self.locate(int(position)), detail)
        if not self.names:
            return self.codes
        named = np.array([self._find(code, labels) for code in range(len(self.names))])
        return np.where(self.codes < 0, named[np.maximum(-1 - self.codes, 0)], self.codes)

    def _find(self, code: int, labels: Labels | None) -> int:
        name = self.names[code]
        if labels is None:
            detail = f"{show(name)} is a label, but there are no labels. Give labels, or an index without quotes."
        elif name not in labels.positions:
            detail = f"No item has the label {show(name)}. {suggest(name, labels.texts[:2000])}"
        elif labels.positions[name] == AMBIGUOUS:
            items = [str(item) for item, text in enumerate(labels.texts) if text == name]
            having = ", ".join(items[:10]) + ", ..." * (len(items) > 10)
            detail = f"The label {show(name)} is ambiguous: the items {having} have it. Use one of those indices."
        else:
            return labels.positions[name]
        raise InvalidProblem.at(self.locate(int(np.argmax(self.codes == -1 - code))), detail)


def mentions(values: Any, locate: Locator) -> Mentions:
    """From a flat list or a numeric array."""
    if not isinstance(values, np.ndarray) and not set(map(type, values)) - {int, float}:
        try:
            values = np.array(values, np.float64)
        except OverflowError:
            return _mixed_mentions(values, locate)
    if not isinstance(values, np.ndarray):
        return _mixed_mentions(values, locate)
    valid = (values >= 0) & (values <= LONGEST_SIDE)
    if values.dtype.kind == "f":
        valid &= values == np.floor(values)
    if not valid.all():
        position = int(np.argmin(valid))
        raise _not_an_item(locate(position), f"{values[position]:.15g}")
    return Mentions(values.astype(np.int64, copy=False), (), locate)


def item_list(value: Any, at: str, n: int, labels: Labels | None) -> Indices:
    """Distinct items, in the order given: by index or label, or by a boolean for each item."""
    listed = as_list(value, at, "indices or labels", ordered=False)
    if listed and all(isinstance(entry, bool | np.bool_) for entry in listed):
        if len(listed) != n:
            raise InvalidProblem.at(at, f"Expected a mask of {n:,} booleans, one for each item; found {len(listed):,}.")
        return np.flatnonzero(listed)
    named = mentions(listed, lambda position: f"{at}/{position}")
    if len(listed) == n > 2 and not named.names and named.codes.max() <= 1:
        detail = "The 0s and 1s were taken for indices. If they are a mask, give them as booleans (true and false)."
        notice("mask_as_indices", f"{at[1:]}: {detail}")
    items = named.resolve(n, labels)
    return items[np.sort(np.unique(items, return_index=True)[1])]


def _mixed_mentions(values: Sequence[Any], locate: Locator) -> Mentions:
    names: dict[str, int] = {}
    codes = []
    for position, value in enumerate(values):
        if isinstance(value, str):
            codes.append(names.setdefault(value, -1 - len(names)))
        elif is_integer(value) and 0 <= value <= LONGEST_SIDE:
            codes.append(int(value))
        else:
            raise _not_an_item(locate(position), show(value))
    return Mentions(np.array(codes, np.int64), [str(name) for name in names], locate)


def _not_an_item(at: str, found: str) -> InvalidProblem:
    return InvalidProblem.at(at, f"Expected a label, or an index from 0 to {LONGEST_SIDE:,}; found {found}.")


def key(value: Any, at: str) -> str:
    """A set's element or a group, where 1, 1.0 and "1" are the same."""
    if isinstance(value, str):
        return str(value)
    if not is_integer(value):
        raise InvalidProblem.at(at, f"Expected a string or a whole number, found {show(value)}.")
    return str(int(value))


def encode_keys(values: Sequence[Any], locate: Locator) -> tuple[Indices, dict[str, int]]:
    """Number the distinct keys in order of first appearance."""
    if set(map(type, values)) - {str, int}:
        values = [value if type(value) is str else key(value, locate(i)) for i, value in enumerate(values)]
    known: dict[str, int] = {}
    code_of = {value: known.setdefault(str(value), len(known)) for value in dict.fromkeys(values)}
    return np.fromiter(map(code_of.__getitem__, values), np.int64, len(values)), known


def nested_locator(at: str, starts: Indices, field: str = "") -> Locator:
    """Points into a list of lists that was flattened."""

    def locate(position: int) -> str:
        row = int(np.searchsorted(starts, position, side="right")) - 1
        return f"{at}/{row}{field}/{position - starts[row]}"

    return locate


def flatten(rows: Sequence[Any], at: str, of: str, field: str = "") -> tuple[list[Any], Indices]:
    """The entries of a list of lists, and where each list starts."""
    if set(map(type, rows)) - {list, tuple}:
        rows = [as_list(row, f"{at}/{i}{field}", of, ordered=False) for i, row in enumerate(rows)]
    starts = np.zeros(len(rows) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, rows), np.int64, len(rows)), out=starts[1:])
    flat: list[Any] = []
    for row in rows:
        flat += row
    return flat, starts
