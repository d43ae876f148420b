import math
from numbers import Real
from typing import Any, ClassVar, Literal

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem
from submax.families.concave.evaluator import Concave
from submax.families.concave.kernels import LOG1P, MIN, SQRT
from submax.families.oracle import Oracle
from submax.io.fields.arrays import Checked, is_integral, matrix, vector
from submax.io.fields.kinds import (
    ClientNumbers,
    FeaturesLike,
    NumberOrClientNumbers,
)
from submax.io.fields.scalars import choice, number, refuse_unused
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation
from submax.search.set_function import SetFunction, checked_magnitude, total

CURVES = {"sqrt": SQRT, "log1p": LOG1P, "min": MIN}


class FeatureBased(Oracle):
    """Σ weight × φ(the feature's total over the selected items), for the `concave` φ. Monotone submodular.

    `min` needs a `cap`: one number, or one for each feature.
    """

    type = "feature_based"
    example: ClassVar[dict[str, Any]] = {"features": [[4, 0, 1], [3, 0, 0], [0, 2, 2]], "concave": "sqrt"}

    def __init__(
        self,
        features: FeaturesLike,
        concave: Literal["sqrt", "log1p", "min"] = "sqrt",
        cap: NumberOrClientNumbers = None,
        weights: ClientNumbers = None,
    ) -> None:
        checked = matrix(features, "/oracle/features", low=0, sparse=True)
        m, curve = checked.data.shape[1], CURVES[choice(concave, "/oracle/concave", list(CURVES))]
        weights = None if weights is None else vector(weights, "/oracle/weights", 0, m, "feature")
        if curve != MIN:
            refuse_unused('goes with "concave": "min" only', cap=cap)
            cap = 0.0
        elif cap is None:
            raise InvalidProblem.at("/oracle/cap", '"concave": "min" needs a cap: one number, or one for each feature.')
        else:
            at = "/oracle/cap"
            cap = number(cap, at, low=0) if isinstance(cap, Real) else vector(cap, at, 0, m, "feature")
        super().__init__(FeatureBasedFunction(checked, curve, cap, weights))


class FeatureBasedFunction(SetFunction):
    def __init__(self, features: Checked, curve: int, cap: Vector | float, weights: Vector | None) -> None:
        self._features, self._curve, self._weights = features, curve, weights
        self.n, m = features.data.shape
        most = checked_magnitude(self.n * features.high)
        self._cap = np.minimum(cap, math.ceil(most) * 1.0)  # no total gets further
        level = {SQRT: math.sqrt(most), LOG1P: math.log1p(most), MIN: float(np.max(self._cap))}[curve]
        self.highest = checked_magnitude(level, (m if weights is None else total(weights)))

    def evaluator(self, run: Run, feasible: FeasibleSet | None = None) -> Concave:
        return Concave(run, self._features, self._curve, self._weights, self._cap)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        return self.evaluator(run).evaluate(items)[0]

    def is_integral(self) -> bool:
        numbers = (
            np.asarray(self._cap),
            np.ones(1) if self._weights is None else self._weights,
            self._features.entries,
        )
        return self._curve == MIN and all(map(is_integral, numbers))
