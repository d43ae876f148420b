"""Branch and bound, depth first."""

import math

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.improve.integer_program import IntegerProgram
from submax.runtime.jit import NO_ITEMS
from submax.runtime.run import CALL_WORK
from submax.search.evaluator import State
from submax.search.search import Steps
from submax.search.strategy import ImprovementMethod

TIE = 1e-10  # a branch that promises no more than this share over the incumbent is not followed


class BranchAndBound(ImprovementMethod):
    """When it ends, the incumbent is optimal and the bound says so."""

    most_items = 300

    def steps(self, unbudgeted: bool) -> Steps:
        search, root = self.search, self.search.feasible
        if self._is_beaten(search.bound) or (search.meets() and IntegerProgram.supports(search)):
            return
        if not root.fills:
            search.offer(NO_ITEMS)
        left_out = -math.inf  # the highest bound of a branch that was cut
        stack = [(search.state_of(), root)]
        while stack:
            state, branch = stack.pop()
            search.run.spend(30 * CALL_WORK)
            too_small = branch.picks < branch.least or (branch.fills and branch.largest_size < root.largest_size)
            if len(branch.free) and not too_small:
                bound, item = self._examine(state, branch)
                if self._is_beaten(bound):
                    left_out = max(left_out, bound)
                else:
                    size = 100 * (len(stack) + 1) * (branch.n + search.evaluator.summands)
                    search.run.require(size, "The branches of an exact search", "Use auto, with improve.")
                    grown, narrower = state.copy(), branch.including([item])
                    grown.add(item)
                    if not (branch.fills and narrower.picks):  # else a full set is at least as good
                        search.offer(
                            narrower.included[len(root.included) :], grown.value + grown.rounding + search.margin
                        )
                    stack += [(state, branch.without(item)), (grown, narrower)]
            yield
        search.close(max(left_out, search.highest_seen + search.traits.slack * root.largest_size))

    def _is_beaten(self, bound: float) -> bool:
        search = self.search
        return bound <= search.score + min(TIE * abs(search.score), search.tolerance)

    def _examine(self, state: State, branch: FeasibleSet) -> tuple[float, int]:
        """A bound on a branch, and the item that promises most."""
        search, bound, promise = self.search, math.inf, np.zeros(len(branch.free))
        if search.certificate and self._is_beaten(found := search.maximum(search.certificate.modular, branch)):
            return found, 0
        for modular in state.modular_bounds(branch):
            if self._is_beaten(found := search.maximum(modular, branch)):
                return found, 0
            if found <= bound:
                bound, promise = found, modular.coefficients[branch.free]
        if (costs := search.feasible.costs) is not None:
            promise = promise / np.maximum(costs[branch.free], 1e-9 * search.feasible.budget + 1e-15)
        return bound, int(branch.free[promise.argmax()])
