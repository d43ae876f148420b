"""How linear and quadratic functions are solved: from their gains, with a few methods of their own."""

from submax.constraints.feasible import FeasibleSet
from submax.families.quadratic.annealing import SpinAnnealing, climb_by_flips
from submax.families.quadratic.expanding_core import ExpandingCore
from submax.families.quadratic.starts import Peeling, SurestFirst
from submax.search.set_function import SetFunction
from submax.search.strategy import Strategy


class QuadraticFunction(SetFunction):
    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        return Strategy(
            climb=climb_by_flips,
            starts=[SurestFirst, Peeling],
            exact_methods=[ExpandingCore],
            searches=[SpinAnnealing],
            holds_in_sums=True,
        )
