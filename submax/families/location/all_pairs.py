"""The objective of facility location with `neighbors`: of all pairs, though the search saw only some."""

from typing import Any, NamedTuple, Protocol

from submax.io.notices import notice
from submax.search.evaluator import Evaluation
from submax.search.objective import SearchObjective

ROUNDING = 1e-10  # of a total: how far two ways of measuring the same points may differ


class Judged(NamedTuple):
    """A set as the whole problem sees it."""

    objective: SearchObjective
    evaluation: Evaluation
    highest: float  # the bound on the whole problem's score that needs no search
    bound: float  # a lower one
    excess: float  # the most by which any set's score there exceeds its score in the search


class Judge(Protocol):
    def judge(self, evaluation: Evaluation) -> Judged: ...

    def warn(self, evaluation: Evaluation) -> None: ...


class TotalSimilarity(SearchObjective):
    name = "total_similarity"


class OnAllPairs(SearchObjective):
    """Reports the objective on all pairs. `value`, its bound and the tolerance stay those of the searched function."""

    def __init__(self, searched: SearchObjective, judge: Judge, neighbors: int) -> None:
        self._neighbors = neighbors
        self._searched, self._judge, self.sense = searched, judge, searched.sense
        self.name = TotalSimilarity.name if searched.sense == "max" else searched.name
        self._last: tuple[Evaluation, Judged] | None = None  # judging takes a pass over the picks and all clients

    def _whole(self, evaluation: Evaluation, bound: float) -> tuple[SearchObjective, Evaluation, float]:
        if self._last is None or self._last[0] is not evaluation:
            self._last = evaluation, self._judge.judge(evaluation)
        objective, measured, highest, own_bound, excess = self._last[1]
        lowest = min(highest, own_bound, bound + excess)
        if measured.score - lowest > ROUNDING * (abs(measured.score) + abs(objective.figure(measured) or 0)):
            notice("bound_withdrawn", "A bound came out below the answer itself, on all pairs. Please report this.")
            lowest = highest
        return objective, measured, max(lowest, measured.score)

    def figure(self, evaluation: Evaluation) -> float | None:
        objective, measured, _ = self._whole(evaluation, float("inf"))
        return objective.figure(measured)

    def figure_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        objective, measured, proved = self._whole(evaluation, bound)
        return objective.figure_bound(measured, proved)

    def tolerance(self, evaluation: Evaluation) -> float:
        return self._searched.tolerance(evaluation)

    def value_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        return self._searched.value_bound(evaluation, bound)

    def is_optimal(self, evaluation: Evaluation, bound: float) -> bool:
        objective, measured, proved = self._whole(evaluation, bound)
        return objective.is_optimal(measured, proved)

    def meets(self, target: float, evaluation: Evaluation, bound: float) -> bool:
        if target == 1 and not self._searched.is_optimal(evaluation, bound):  # so as not to judge every set found
            return False
        objective, measured, proved = self._whole(evaluation, bound)
        return objective.meets(target, measured, proved)

    def details(self, evaluation: Evaluation, bound: float) -> dict[str, Any]:
        self._judge.warn(evaluation)
        objective, measured, proved = self._whole(evaluation, bound)
        radius = {"radius": evaluation.details["radius"]} if "radius" in evaluation.details else {}
        return objective.details(measured, proved) | radius | {"neighbors": self._neighbors}
