"""One solve's record: the best set so far (the incumbent), and the lowest bound on any set's score."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from submax.bounds.linear_program import LinearProgram
from submax.bounds.relaxation import Certificate, Modular
from submax.constraints.feasible import FeasibleSet
from submax.constraints.slack import Slack
from submax.errors import InvalidProblem
from submax.guarantees.classes import Traits
from submax.result import Guarantee, Progress
from submax.runtime.jit import NO_ITEMS, Indices
from submax.runtime.run import CALL_WORK, Run, Stopped
from submax.search.evaluator import Evaluation, Evaluator, State
from submax.search.selection import Answer, Selection
from submax.search.set_function import SetFunction

Steps = Generator[None, None, None]  # work on a search that pauses now and then, so that other work can have a turn

LEAST_RISE = 1e-14  # of a score; a smaller rise may be rounding
SCORE_ROUNDING = 1e-11  # of a score; a bound further below it than this is wrong


class Search:
    def __init__(
        self, function: SetFunction, feasible: FeasibleSet, traits: Traits, run: Run, seed: int, algorithm: str
    ) -> None:
        self.function = function = function.prepared(feasible, run)
        self.feasible, self.traits, self.run, self.seed = feasible, traits, run, seed
        self.objective, self.strategy = function.objective(feasible), function.strategy(feasible, algorithm)
        self.picked: Indices = feasible.reserve  # the incumbent, beside the included items; always feasible
        self.ranked = True  # whether every prefix of it is a good set too
        self.fillers: Indices = NO_ITEMS  # picks that a stopped solve added with no regard to the function
        self.bound = function.highest
        # Of the solves that this one resumes. Their bound is reported, but no method builds on it.
        self.earlier_bound, self.earlier_seconds = math.inf, 0.0
        # In a subproblem that asks whether any set scores this much, no gap is small enough to leave that open.
        self.needed = math.inf
        self.certificate: Certificate | None = None  # of the lowest bound that a relaxation gave
        self.modular_bounds_tried = 0  # how many of `State.modular_bounds` have been used
        self.evaluation_work = 0.0  # what valuing the last set took
        self._evaluation: Evaluation | None = None
        self._rival = -math.inf  # the most that a set which was passed over may truly score
        self._incumbent_state: State | None = None
        self._growing: Selection | None = None
        self._floor: tuple[Indices, Evaluation] | None = None

    def start_from(self, picked: Indices) -> None:
        """Make a feasible set the incumbent, and let no later answer be worse than it."""
        self.adopt(Answer(picked), ranked=False)
        if shortfall := self.objective.shortfall(self.evaluation):
            raise InvalidProblem.at("/start", f"The start {shortfall}. Add items to it, or leave it out.")
        self.keep_incumbent()

    def keep_incumbent(self) -> None:
        """Let no later answer be worse than the incumbent."""
        self._floor = self.picked, self.evaluation

    def subproblem(self, function: SetFunction, feasible: FeasibleSet) -> "Search":
        """A search of another problem, whose answer helps with this one."""
        return Search(function, feasible, self.traits, self.run, int(self.rng.integers(2**31)), "greedy")

    @cached_property
    def linear_program(self) -> LinearProgram:
        return LinearProgram(self.feasible, self.run)

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @cached_property
    def evaluator(self) -> Evaluator:
        phase = self.run.phase
        self.run.enter("preparing")
        evaluator = self.function.evaluator(self.run, self.feasible)
        self.run.enter(phase)
        return evaluator

    def sharpen(self) -> None:
        """Go on with a form of the function that keeps more digits, if the incumbent allows one."""
        sharper = self.function.sharpened(self.evaluation, self.run)
        if sharper is not self.function:
            self.function, self._incumbent_state, self.certificate = sharper, None, None
            self.modular_bounds_tried = 0
            for cached in ("evaluator", "_root", "margin", "is_integral"):
                vars(self).pop(cached, None)

    # Selections

    @cached_property
    def _root(self) -> State:
        state = self.evaluator.empty()
        if len(self.feasible.included):
            state.add_all(self.feasible.included)
        return state

    def state_of(self, picked: Indices = NO_ITEMS) -> State:
        """A new state of the included items and these, feasible or not."""
        state = self._root.copy()
        if len(picked):
            state.add_all(picked)
        return state

    def start(self, picked: Indices = NO_ITEMS) -> Selection:
        """A new selection of the included items, and these."""
        selection = Selection(self.state_of(), Slack(self.feasible))
        if len(picked):
            selection.add_all(picked)
        return selection

    def resume(self) -> Selection:
        """A new selection of the incumbent."""
        picked = self.picked
        return Selection(self.incumbent_state.copy(), Slack(self.feasible, picked), dict.fromkeys(picked.tolist()))

    @contextmanager
    def selecting(
        self, selection: Selection | None = None, earns: Callable[[Selection], Guarantee | None] = lambda _: None
    ) -> Iterator[Selection]:
        """A selection that progress reports follow, and that is kept, with what it `earns`, if the solve is stopped."""
        selection = selection or self.start()
        outer, self._growing = self._growing, selection
        try:
            yield selection
        except Stopped as stop:
            if self.traits.monotone and self.picked is self.feasible.reserve:
                self.adopt(Answer(selection.completed))  # even if it gained nothing: a guarantee counts its picks
            else:
                self.offer(selection.completed, ranked=True)
            if np.array_equal(self.picked, selection.completed):
                self.fillers = selection.slack.reserve
            stop.earned = stop.earned or earns(selection)
            raise
        finally:
            self._growing = outer

    # The incumbent

    @property
    def evaluation(self) -> Evaluation:
        if self._evaluation is None:
            self._evaluation = self.evaluate(self.picked)
        return self._evaluation

    @property
    def score(self) -> float:
        return self.evaluation.score

    @property
    def highest_seen(self) -> float:
        """The most that any evaluated set can truly score, given the errors of the evaluations."""
        return max(self._rival, self.score + self.evaluation.error)

    @property
    def answer(self) -> Answer:
        return Answer(self.picked)

    @property
    def incumbent_state(self) -> State:
        """The incumbent's state, built by additions alone so that it is accurate. The caller must not change it."""
        if self._incumbent_state is None:
            self._incumbent_state = self.state_of(self.picked)
        return self._incumbent_state

    def evaluate(self, picked: Indices, run: Run | None = None) -> Evaluation:
        """Value a set exactly. Unless a `run` is given this cannot be stopped, so the clock never loses a set."""
        uninterruptible = run or self.run.uninterruptible()
        evaluation = self.function.evaluate(np.concatenate([self.feasible.included, picked]), uninterruptible)
        self.evaluation_work = 0 if run else uninterruptible.work
        self.run.work += 20 * CALL_WORK + self.evaluation_work
        return evaluation

    def adopt(self, answer: Answer, evaluation: Evaluation | None = None, ranked: bool = True) -> None:
        """Make a feasible set the incumbent, whatever its score, unless the start is better."""
        picked = answer.picked
        if picked is not self.picked and self.feasible.admits(picked):
            self._evaluation = evaluation or self.evaluate(picked)
            self.picked, self._incumbent_state, self.ranked = picked, answer.state, ranked
            if self._floor is not None and self._falls_back_on(*self._floor):
                (self.picked, self._evaluation), self._incumbent_state, self.ranked = self._floor, None, False
        takes_all = self.traits.monotone and self.objective.follows_gains
        is_only_answer = not (len(self.picked) or self.function.searches_assignments)
        if len(self.picked) == len(self.feasible.free) and (takes_all or is_only_answer):
            self.close(self.highest_seen + self.traits.slack * len(picked))

    def adopt_unless_worse(self, picked: Indices, ranked: bool = True) -> None:
        """For a set that should score as much as the incumbent. Rounding may make it score less after all."""
        if (evaluation := self.evaluate(picked)).score >= self.score:
            self.adopt(Answer(picked), evaluation, ranked)

    def _falls_back_on(self, start: Indices, evaluation: Evaluation) -> bool:
        """Whether the start is better than the incumbent, or as good: nobody wants to move a site for no gain."""
        is_other_set = len(start) == len(self.picked) and not np.isin(start, self.picked).all()
        return evaluation.score > self.score or (evaluation.score == self.score and is_other_set)

    def offer(
        self, picked: Indices, estimate: float = math.inf, ranked: bool = False, state: State | None = None
    ) -> bool:
        """Adopt a set if it is feasible and strictly better. `estimate` is its score as the search saw it."""
        if estimate <= self.score or not self.feasible.admits(picked):
            return False
        if len(picked) == len(self.picked) and np.array_equal(np.sort(picked), np.sort(self.picked)):
            return False
        evaluation = self.evaluate(picked)
        self._rival = max(self.highest_seen, evaluation.score + evaluation.error if evaluation.error else -math.inf)
        if evaluation.score <= self.score + LEAST_RISE * min(abs(self.score), abs(evaluation.score)):
            return False
        self.adopt(Answer(picked, state), evaluation, ranked)
        return True

    # The bound

    @cached_property
    def margin(self) -> float:
        """How far the evaluator's numbers and class may be from the caller's function."""
        size = self.feasible.largest_size
        return self.evaluator.error(size) + self.traits.slack * size

    @cached_property
    def is_integral(self) -> bool:
        return self.function.is_integral()

    def rounded(self, bound: float) -> float:
        return float(math.floor(bound)) if abs(bound) < 2**52 and self.is_integral else bound

    def maximum(self, modular: Modular, feasible: FeasibleSet | None = None) -> float:
        """The bound that one of the evaluator's modular functions gives, with all margins."""
        bound = modular.maximum(feasible or self.feasible, self.evaluator.rounding, self.run)[0]
        return self.rounded(bound + self.margin)

    def certify(self, modular: Modular) -> tuple[float, Certificate]:
        """Record the bound that a modular function gives under all limits together, and return it without margins."""
        rounding = self.evaluator.rounding
        if not (found := self.linear_program.maximum(modular, rounding) if self.feasible.is_joint else None):
            bound, maximiser = modular.maximum(self.feasible, rounding, self.run)
            found = bound, Certificate(modular, maximiser)
        if self.tighten(found[0]) or (self.certificate is None and found[1].prices is not None):
            self.certificate = found[1]
        return found

    def tighten(self, bound: float) -> bool:
        """Record a bound that is in the evaluator's numbers, after adding the evaluator's margin."""
        return self.close(self.rounded(bound + self.margin))

    def close(self, bound: float) -> bool:
        """Record a bound that needs no margin, and return whether it is the lowest yet."""
        lower = bound < self.bound
        self.bound = bound if lower else self.bound
        return lower

    @property
    def is_bounded(self) -> bool:
        """Whether anything has lowered the bound that comes with the function."""
        return self.bound < self.function.highest

    @property
    def is_contradicted(self) -> bool:
        """Whether the incumbent beats the bound, which means that something the bound rests on is wrong."""
        return self.bound < self.score - SCORE_ROUNDING * abs(self.score) - self.evaluation.error

    @property
    def _is_trusted(self) -> bool:
        return math.isfinite(self.bound) and not (self.run.violations or self.is_contradicted)

    @property
    def lowest_trusted_bound(self) -> float:
        """This solve's bound or an earlier one's. Infinite if the function has shown that neither can be trusted."""
        return min(self.bound, self.earlier_bound) if self._is_trusted else math.inf

    def meets(self, target: float = 1) -> bool:
        """Whether this ratio is proved of the objective. 1 stands for `optimal`."""
        if not self._is_trusted or self.score < self.needed <= self.bound:
            return False
        return self.objective.meets(target, self.evaluation, self.bound)

    @property
    def tolerance(self) -> float:
        """The gap between the bound and the score at which a proof may end."""
        return min(self.objective.tolerance(self.evaluation), abs(self.needed - self.score) / 2)

    @property
    def is_exhausted(self) -> bool:
        """Whether no search can find a better score. The objective may still be unproved, as with `neighbors`."""
        return self._is_trusted and self.bound - self.highest_seen <= self.tolerance

    def proves(self, ratio: float) -> bool:
        """Whether this ratio is proved of the function's value, of which the theorems speak."""
        return self._is_trusted and self.objective.proves(ratio, self.evaluation, self.bound)

    def progress(self, phase: str, fraction: float | None) -> Progress:
        known, growing = self._evaluation, self._growing
        value = bound = objective = None
        if known is not None:
            value, proved = float(known.value), self.bound if self._is_trusted else math.inf
            bound, objective = self.objective.value_bound(known, proved), self.objective.report(known, proved)
        if growing is not None and fraction is None:
            fraction = len(growing.picked) / max(1, self.feasible.picks)
        if growing is not None and self.objective.name == "value" and not self.feasible.has_minimum:
            value = max(float(growing.value), -math.inf if value is None else value)
            bound = float(self.bound) if math.isfinite(self.bound) and not self.run.violations else None
        return Progress(phase, fraction, value, bound, objective)
