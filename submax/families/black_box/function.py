from collections.abc import Callable
from typing import get_args

from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem, show
from submax.families.black_box.evaluator import BlackBox
from submax.families.oracle import Oracle
from submax.guarantees.classes import FunctionClass, Traits
from submax.io.fields.arrays import LONGEST_SIDE
from submax.io.fields.scalars import choice, integer
from submax.runtime.jit import Indices
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation
from submax.search.set_function import SetFunction


class Function(Oracle):
    """Your own function of a sorted list of indices.

    Declaring a `function_class` also asserts that no value is negative; `relative_gains` means with g = |S|. Guarantee
    and bound then rest on your word, and are withdrawn if the search sees it broken.
    """

    type = "function"

    def __init__(
        self, function: Callable[[list[int]], float], n: int, function_class: FunctionClass | None = None
    ) -> None:
        if not callable(function):
            detail = f"Expected a function of a list of indices, found {show(function)}."
            raise InvalidProblem.at("/oracle/function", detail)
        n = integer(n, "/oracle/n", 1, LONGEST_SIDE)
        declared = choice(function_class or "general", "/oracle/function_class", get_args(FunctionClass))
        super().__init__(CallersFunction(function, n, declared))


class CallersFunction(SetFunction):
    def __init__(self, function: Callable[[list[int]], float], n: int, function_class: FunctionClass) -> None:
        self._function, self.n, self._class = function, n, function_class

    def traits(self, run: Run) -> Traits:
        if self._class == "general":
            return Traits("general", False, shortfalls=("No class was declared for the function.",))
        return Traits(self._class, assumptions=(f"The function is {self._class} and never negative, as declared.",))

    def evaluator(self, run: Run, feasible: FeasibleSet | None = None) -> BlackBox:
        return BlackBox(run, self._function, self.n, self.traits(run))

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        return self.evaluator(run).evaluate(items)
