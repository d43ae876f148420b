"""One solve's record: the best set so far, and the lowest bound."""

import math
from collections.abc import Generator
from functools import cached_property

import numpy as np

from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet, Slack
from submax.evaluators.base import Evaluation, Evaluator, State
from submax.guarantees.classes import Traits
from submax.oracles.set_function import SetFunction
from submax.runtime.jit import NO_ITEMS, Indices
from submax.runtime.run import CALL_WORK, Run
from submax.search.selection import Selection

OPTIMAL_GAP = 1e-6
Steps = Generator[None, None, None]  # work on a search that pauses now and then, so that other work can have a turn


class Search:
    def __init__(self, function: SetFunction, feasible: FeasibleSet, traits: Traits, run: Run, seed: int) -> None:
        self.function, self.feasible, self.traits, self.run, self._seed = function, feasible, traits, run, seed
        self.picked: Indices = NO_ITEMS  # of the best set, beside the included items
        self.in_order = True  # False once polishing has replaced the algorithm's set
        self.bound = function.highest
        self.objective = function.objective(feasible)
        self.cut: Modular | None = None  # the modular function that gave the lowest bound
        self.hint: Indices | None = None  # a set that a bound thinks well of
        self.ceilings_spent = False  # Greedy's first gains were all that `State.modular_bounds` has to offer
        self.walked = False  # tabu search has set out from the best set before
        self.growing: Selection | None = None  # what the algorithm would have to show if it were stopped now
        self.halfway = False  # `knapsack_greedy` has finished Greedy+Max
        self._evaluation: Evaluation | None = None
        self._incumbent_state: State | None = None

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    @cached_property
    def evaluator(self) -> Evaluator:
        phase = self.run.phase
        self.run.enter("preparing")
        evaluator = self.function.evaluator(self.run, self.feasible)
        self.run.enter(phase)
        return evaluator

    @property
    def has_evaluator(self) -> bool:
        return "evaluator" in vars(self)

    @cached_property
    def _root(self) -> State:
        state = self.evaluator.empty()
        if len(self.feasible.included):
            state.add_all(self.feasible.included)
        return state

    def start(self, picked: Indices = NO_ITEMS) -> Selection:
        """A new selection of the included items, and these."""
        selection = Selection(self._root.copy(), Slack(self.feasible))
        if len(picked):
            selection.add_all(picked)
        return selection

    def resume(self) -> Selection:
        """A new selection of the best set."""
        room = Slack(self.feasible)
        room.take_all(self.picked)
        return Selection(self.incumbent_state.copy(), room, dict.fromkeys(self.picked.tolist()))

    def follow(self, selection: Selection) -> Selection:
        self.growing = selection
        return selection

    def report(self, fraction: float, value: float) -> None:
        self.run.fraction = fraction
        if self.run.value is None or value > self.run.value:
            self.run.value = value

    @property
    def evaluation(self) -> Evaluation:
        if self._evaluation is None:
            self._evaluation = self.evaluate(self.picked)
        return self._evaluation

    @property
    def value(self) -> float:
        return self.evaluation.value

    @property
    def incumbent_state(self) -> State:
        """A state of the best set that has had no removals, which would blur its numbers. Not to be changed."""
        if self._incumbent_state is None:
            self._incumbent_state = self.start(self.picked).state
        return self._incumbent_state

    def evaluate(self, picked: Indices, run: Run | None = None) -> Evaluation:
        """Without a `run` it cannot be stopped: a set that was found is not lost to the clock."""
        patient = run or self.run.patient()
        evaluation = self.function.evaluate(np.concatenate([self.feasible.included, picked]), patient)
        self.run.work += 20 * CALL_WORK + (0 if run else patient.work)
        return evaluation

    def adopt(
        self, picked: Indices, evaluation: Evaluation | None = None, incumbent_state: State | None = None
    ) -> None:
        """Make this the answer, whatever it is worth."""
        self._evaluation = evaluation or self.evaluate(picked)
        self.picked, self._incumbent_state, self.run.value = picked, incumbent_state, self._evaluation.value
        if len(picked) == len(self.feasible.free) and (self.traits.monotone or not len(picked)):
            self._lower(self.value + self.traits.slack * len(picked))

    def finish(self, selection: Selection) -> None:
        """Adopt a selection that was built by additions alone."""
        self.adopt(selection.items, incumbent_state=selection.state)

    def offer(
        self, picked: Indices, estimate: float = math.inf, in_order: bool = False, incumbent_state: State | None = None
    ) -> bool:
        """Adopt a set if it is strictly better. `estimate` is its value as the search saw it."""
        if estimate <= self.value or not self.feasible.admits(picked):
            return False
        if len(picked) == len(self.picked) and np.array_equal(np.sort(picked), np.sort(self.picked)):
            return False
        evaluation = self.evaluate(picked)
        if evaluation.value <= self.value + 1e-14 * abs(self.value):
            return False
        self.adopt(picked, evaluation, incumbent_state)
        self.in_order = in_order
        return True

    @cached_property
    def margin(self) -> float:
        """How far the model's numbers and class may be from the caller's function."""
        size = self.feasible.largest_size
        return self.evaluator.error(size) + self.traits.slack * size

    @cached_property
    def whole(self) -> bool:
        return self.function.is_whole()

    def certified(self, bound: float) -> float:
        """A bound on the model, as one on the caller's function."""
        bound += self.margin
        return float(math.floor(bound)) if abs(bound) < 2**52 and self.whole else bound

    def tighten(self, bound: float) -> bool:
        """Take note of a bound on the model."""
        return self._lower(self.certified(bound))

    def tighten_by(self, modular: Modular) -> None:
        self.tighten(modular.maximum(self.feasible, self.evaluator.rounding, self.evaluator.run)[0])

    def close(self, bound: float) -> None:
        """Take note of a bound that needs no margin."""
        self._lower(bound)

    def _lower(self, bound: float) -> bool:
        if not bound < self.bound:
            return False
        self.bound = bound
        self.run.upper_bound = None if self.run.violations else bound
        return True

    def proves(self, ratio: float) -> bool:
        """Whether the best set is known to be worth this share of the optimum. 1 stands for `optimal`."""
        if not math.isfinite(self.bound) or self.run.violations:
            return False
        return self.bound - self.value <= max(1 - ratio, OPTIMAL_GAP) * abs(self.bound)

    def reaches(self, target: float) -> bool:
        return not self.run.violations and self.objective.meets(target, self.evaluation, self.bound)
