"""An oracle as its user sees it, and the oracles that are made of others."""

from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from submax.errors import InvalidProblem, as_term, show
from submax.families.combined.functions import MaxFunction, SumFunction
from submax.io.alignment import Items
from submax.io.arguments import TakesData
from submax.io.fields.arrays import as_list
from submax.io.fields.kinds import TermsLike
from submax.io.fields.names import Labels, mentions
from submax.io.fields.scalars import number, plain
from submax.runtime.run import Run
from submax.search.set_function import SetFunction


class Oracle(TakesData):
    """A set function on the items 0 … n-1. It is immutable. Oracles add, and scale by a number that is not negative."""

    type: ClassVar[str]
    example: ClassVar[dict[str, Any]] = {}  # the fields of a small instance, for the catalog and the OpenAPI document

    def __init__(self, function: SetFunction) -> None:
        self._set_function, self.n = function, function.n

    def __call__(self, items: Iterable[int]) -> float:
        """The value of a set of indices."""
        known = Items(self, self.n, self._set_function.names())
        function = known.line_up(self)._set_function.bind(None if known.labels is None else Labels(known.labels))
        if (names := known.labels) and len(names) != function.n:
            detail = f"The data names {len(names):,} of the {function.n:,} items. Use indices."
            raise InvalidProblem.at("/oracle", detail)
        chosen = mentions(list(items), lambda position: f"/{position}").resolve(function.n, None)
        return function.evaluate(np.unique(chosen), Run()).value

    def __add__(self, other: "Oracle") -> "Sum":
        return Sum([*_terms_of(self), *_terms_of(other)]) if isinstance(other, Oracle) else NotImplemented

    def __radd__(self, other: object) -> "Oracle":
        """The 0 that the built-in `sum` starts from."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, scale: float) -> "Sum":
        if not isinstance(plain(scale), Real):
            return NotImplemented
        return Sum([(float(scale) * own, term) for own, term in _terms_of(self)])

    __rmul__ = __mul__
    __array_ufunc__ = None  # so that a numpy number leaves `scale * oracle` to us

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.n:,} items>"


def set_function_of(oracle: Oracle) -> SetFunction:
    """The oracle's `SetFunction`. This is not a method, so users do not see it and a plugin's names cannot clash."""
    return oracle._set_function


class Combination(Oracle):
    _combine: ClassVar[Callable[..., SetFunction]]

    def __init__(self, terms: TermsLike) -> None:
        """A term is an oracle, or a pair of a scale and an oracle."""
        self._terms = [_read_term(term, i) for i, term in enumerate(as_list(terms, "/oracle/terms", "oracles"))]
        if not self._terms:
            raise InvalidProblem.at("/oracle/terms", "Give at least one term.")
        functions = []
        for index, (scale, term) in enumerate(self._terms):
            with as_term(index):
                functions.append((scale, set_function_of(term).as_term()))
        super().__init__(type(self)._combine(functions, [term.type for _, term in self._terms]))


class Sum(Combination):
    """Σ scale × term, over `terms` on the same items; `scale` defaults to 1.

    Submodular terms give a submodular sum. Monotone submodular terms with metric dispersions are weakly submodular
    (relevance + diversity), and with one `power_sum` have diminishing relative gains.
    """

    type = "sum"
    example: ClassVar[dict[str, Any]] = {
        "terms": [
            {"type": "linear", "weights": [0.9, 0.8, 0.5, 0.4]},
            {"type": "dispersion", "points": [[0, 0], [0, 1], [3, 3], [4, 0]], "scale": 0.1},
        ]
    }
    _combine = SumFunction


class Max(Combination):
    """The largest of scale × term, over `terms` on the same items. Monotone if all terms are; else general."""

    type = "max"
    example: ClassVar[dict[str, Any]] = {
        "terms": [{"type": "linear", "weights": [3, 2, 0, 0]}, {"type": "linear", "weights": [0, 1, 2, 4]}]
    }
    _combine = MaxFunction


def _terms_of(oracle: Oracle) -> list[tuple[float, Oracle]]:
    return oracle._terms if isinstance(oracle, Sum) else [(1.0, oracle)]


def _read_term(term: Any, index: int) -> tuple[float, Oracle]:
    scale, oracle = term if isinstance(term, tuple) and len(term) == 2 else (1.0, term)
    if not isinstance(oracle, Oracle):
        raise InvalidProblem.at(f"/oracle/terms/{index}", f"Expected an oracle, found {show(oracle)}.")
    return number(scale, f"/oracle/terms/{index}/scale", low=0), oracle
