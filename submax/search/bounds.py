"""Lowering the search's bound, a step at a time."""

from submax.bounds.relaxation import Feedback, Relaxation
from submax.errors import TooLarge
from submax.evaluators.combined import ModularBounds
from submax.runtime.run import OutOfWork
from submax.search.search import Search, Steps


def bound_steps(search: Search) -> Steps:
    """Each relaxation in turn, the one that has had the least work first, until all have settled."""
    evaluator, run = search.evaluator, search.run
    modular_bounds = [] if search.ceilings_spent else [ModularBounds(evaluator, search.feasible, search.start().state)]
    if modular_bounds and search.bound >= search.function.highest:
        _step(search, modular_bounds[0])
        yield
    worked = dict.fromkeys([*evaluator.relaxations(search.feasible, search.incumbent_state), *modular_bounds], 0.0)
    while worked:
        relaxation, began = min(worked, key=worked.__getitem__), run.work
        try:
            _step(search, relaxation)
        except (TooLarge, OutOfWork):  # the answer stands without this bound
            relaxation.settled = True
        worked[relaxation] += run.work - began
        if relaxation.settled:
            del worked[relaxation]
        yield


def _step(search: Search, relaxation: Relaxation) -> None:
    modular = relaxation.offer()
    bound, maximiser = modular.maximum(search.feasible, search.evaluator.rounding, search.evaluator.run)
    if search.tighten(bound):
        search.cut = modular
        if modular.coefficients.any():
            search.hint = maximiser.items[len(search.feasible.included) :][
                maximiser.amounts[len(search.feasible.included) :] == 1
            ]
    if not search.reaches(1):
        relaxation.advance(Feedback(maximiser, bound - search.value, alone=True))


def tighten(search: Search, work: float, target: float = 1) -> bool:
    """Spend up to so much work on proving the target ratio, and say whether it is proved."""
    proved = search.reaches if target == 1 else search.proves
    if not proved(target):
        with search.run.allowance(work):
            for _ in bound_steps(search):
                if proved(target):
                    break
    return proved(target)
