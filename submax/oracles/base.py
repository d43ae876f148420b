"""What every oracle provides."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem
from submax.evaluators.base import Evaluation, Evaluator
from submax.guarantees.classes import MONOTONE_SUBMODULAR, Traits
from submax.io.fields.names import Labels, mentions
from submax.runtime.jit import Indices
from submax.runtime.run import Run

if TYPE_CHECKING:
    from submax.oracles.combinations import Sum

LARGEST_VALUE = 1e290  # leaves room for the sums and products that bounds take


class Oracle:
    """A set function on the items 0 … n-1. Oracles add, and scale by a number that is not negative.

    An oracle is immutable. The methods that start with an underscore are the solver's side of it.
    """

    type: ClassVar[str]
    example: ClassVar[dict[str, Any]] = {}  # the fields of a small instance, for the catalog and the OpenAPI document
    n: int
    _ceiling: float = math.inf  # no set is worth more; known without any search
    _depth: float = 0.0  # no set is worth less than minus this or minus the ceiling, whichever is lower

    def __call__(self, items: Iterable[int]) -> float:
        """The value of a set of indices."""
        bound = self._bind(None)
        if (names := self._names()) and len(names) != bound.n:
            raise InvalidProblem.at("/oracle", f"The data names {len(names):,} of the {bound.n:,} items. Use indices.")
        chosen = mentions(list(items), lambda position: f"/{position}").resolve(bound.n, None)
        return bound._evaluate(np.unique(chosen), Run()).value

    def __add__(self, other: "Oracle") -> "Sum":
        from submax.oracles.combinations import Sum, terms_of

        return Sum([*terms_of(self), *terms_of(other)]) if isinstance(other, Oracle) else NotImplemented

    def __radd__(self, other: object) -> "Oracle":
        """The 0 that the built-in `sum` starts from."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, scale: float) -> "Sum":
        from submax.oracles.combinations import Sum, terms_of

        if not isinstance(scale, Real):
            return NotImplemented
        return Sum([(float(scale) * own, term) for own, term in terms_of(self)])

    __rmul__ = __mul__
    __array_ufunc__ = None  # so that a numpy number leaves `scale * oracle` to us

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.n:,} items>"

    def _names(self) -> Sequence[str]:
        """The labels that the oracle's own data defines, if it names its items."""
        return ()

    def _bind(self, labels: Labels | None) -> "Oracle":
        """The oracle with every name in its data turned into an index."""
        return self

    def _traits(self, run: Run) -> Traits:
        return MONOTONE_SUBMODULAR

    def _evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        raise NotImplementedError

    def _evaluate(self, items: Indices, run: Run) -> Evaluation:
        raise NotImplementedError

    def _is_whole(self) -> bool:
        """Every value is an integer, so a bound may be rounded down."""
        return False


def checked_ceiling(magnitude: float) -> float:
    """Refuse a function whose values might overflow. Returns the number, raised a little for its own rounding."""
    if not magnitude < LARGEST_VALUE:
        raise InvalidProblem.at("/oracle", "The values could overflow a float64. Scale the numbers down.")
    return magnitude * (1 + 1e-8)


def total(numbers: Any) -> float:
    """A sum that may overflow quietly, for `checked_ceiling` to refuse."""
    with np.errstate(over="ignore"):
        return float(np.sum(numbers, dtype=np.float64))
