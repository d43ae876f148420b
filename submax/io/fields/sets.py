"""The sets of a coverage function, as rows of element numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from submax.errors import InvalidProblem, pointer_to, show
from submax.io.fields.arrays import Checked, as_list, matrix, vector
from submax.io.fields.names import Locator, Mentions, encode_keys, flatten, key, mentions, nested_locator
from submax.io.fields.scalars import number
from submax.io.sources import Columns
from submax.runtime.jit import Ids, Indices, Vector
from submax.runtime.sparse import is_sparse

AT = "/oracle/sets"


@dataclass(frozen=True)
class Weights:
    """By element: all `listed`, or else 1 but for the `exceptions`.

    A request of a few bytes can declare billions of columns, so only a solve that has the room spells them out.
    """

    count: int
    listed: Vector | None = None
    exceptions: dict[int, float] = field(default_factory=dict)

    @property
    def given(self) -> Vector:
        return np.array(list(self.exceptions.values())) if self.listed is None else self.listed

    def spelt_out(self) -> Vector:
        if self.listed is not None:
            return self.listed
        weights = np.ones(self.count)
        weights[list(self.exceptions)] = self.given
        return weights


@dataclass(frozen=True)
class Memberships:
    """Entry e says that an item covers the element `elements[e]`. An entry may repeat."""

    elements: Ids
    weights: Weights  # 0 for a number that stands for no element
    universe: int  # how many elements there are
    names: Sequence[str] | None = None  # of the elements, unless they are their own numbers
    starts: Indices | None = None  # where each item's entries start, if they come item by item
    owners: Mentions | None = None  # else the item of each entry
    ones: Vector | None = None  # a 1 for each entry, if none repeats and the caller's matrix holds them already


def read_sets(sets: Any, weights: Any) -> Memberships:
    if is_sparse(sets) or (isinstance(sets, Mapping) and sets):
        return of_matrix(matrix(sets, AT, sparse=True), weights)
    if isinstance(sets, Columns):
        columns = sets.columns
        owners = mentions(columns[0], lambda row: f"{AT}/{row}/0")
        return Memberships(*_number_elements(columns[1], weights, lambda row: f"{AT}/{row}/1"), owners=owners)
    rows = as_list(sets, AT, "sets")
    if not rows:
        raise InvalidProblem.at(AT, "There are no items. Give at least one set.")
    flat, starts = flatten(rows, AT, "strings or whole numbers")
    return Memberships(*_number_elements(flat, weights, nested_locator(AT, starts)), starts=starts)


def of_matrix(incidence: Checked, weights: Any) -> Memberships:
    """An item covers the columns in which its row is not 0."""
    rows, width = scipy.sparse.csr_array(incidence.data), incidence.data.shape[1]
    if incidence.sparse and incidence.low <= 0:
        rows = rows != 0
    elements = np.ascontiguousarray(rows.indices, np.int32).view(np.uint32)
    shared = incidence.low == incidence.high == 1 and rows.dtype == np.float64 and rows.data.flags.c_contiguous
    starts = rows.indptr.astype(np.int64)
    return Memberships(
        elements, column_weights(weights, width), width, None, starts, ones=rows.data if shared else None
    )


def column_weights(weights: Any, width: int, each: str = "element") -> Weights:
    if weights is not None and not isinstance(weights, Mapping):
        return Weights(width, vector(weights, "/oracle/weights", low=0, length=width, each=each))
    named = _named_weights(weights or {}).items()
    return Weights(width, None, {_index(name, width, "/oracle/weights" + pointer_to(name)): w for name, w in named})


def _named_weights(weights: Mapping[Any, Any]) -> dict[str, float]:
    places = {name: "/oracle/weights" + pointer_to(name) for name in weights}
    return {key(name, at): number(weights[name], at, low=0) for name, at in places.items()}


def _index(name: str, count: int, at: str) -> int:
    if not (name.isascii() and name.isdigit() and len(name) < 19 and str(int(name)) == name and int(name) < count):
        raise InvalidProblem.at(at, f"The element {show(name)} is not an index into the {count:,} weights or columns.")
    return int(name)


def _number_elements(flat: Any, weights: Any, locate: Locator) -> tuple[Ids, Weights, int, Sequence[str] | None]:
    listed = None if weights is None or isinstance(weights, Mapping) else vector(weights, "/oracle/weights", low=0)
    small = (
        None
        if isinstance(weights, Mapping)
        else _small_integers(flat, 2 * len(flat) if listed is None else len(listed))
    )
    if small is not None and listed is not None:
        return small.astype(np.uint32), Weights(len(listed), listed), len(listed), None
    if small is not None:
        present = np.zeros(small.max(initial=0) + 1)
        present[small] = 1
        return small.astype(np.uint32), Weights(len(present), present), int(present.sum()), None
    codes, known = encode_keys(flat.tolist() if isinstance(flat, np.ndarray) else flat, locate)
    if listed is not None:
        for name, code in known.items():
            try:
                known[name] = _index(name, len(listed), "")
            except InvalidProblem as error:
                detail = f"{error} Give more weights, or give them as an object by element."
                raise InvalidProblem.at(locate(int(np.argmax(codes == code))), detail) from None
        return np.array(list(known.values()), np.uint32)[codes], Weights(len(listed), listed), len(listed), None
    by_name = dict.fromkeys(known, 1.0) | _named_weights(weights or {})
    return codes.astype(np.uint32), Weights(len(by_name), np.array(list(by_name.values()))), len(by_name), list(by_name)


def _small_integers(flat: Any, below: int) -> Indices | None:
    """The elements themselves, if they can serve as their own numbers."""
    if not isinstance(flat, np.ndarray):
        if set(map(type, flat)) - {int, np.int64, np.int32}:
            return None
        try:
            flat = np.fromiter(flat, np.int64, len(flat))
        except OverflowError:
            return None
    usable = flat.dtype.kind in "iu" and flat.min(initial=0) >= 0 and flat.max(initial=0) < below
    return flat if usable else None
