"""Lowering the search's bound, a step at a time."""

from submax.bounds.relaxation import Feedback, Relaxation
from submax.errors import TooLarge
from submax.evaluators.combined import ModularBounds
from submax.runtime.run import CALL_WORK, OutOfWork
from submax.search.search import Search, Steps


def bound_steps(search: Search) -> Steps:
    """Each relaxation in turn, the one that has had the least work first, until all have settled."""
    evaluator, run, root = search.evaluator, search.run, search.state_of()
    simple: list[Relaxation] = [ModularBounds(evaluator, search.feasible, root)]
    if not search.is_bounded:
        _step(search, simple[0])
        yield
    elif search.traits.function_class == "monotone_submodular" and not root.has_finer_bounds:
        simple = []  # it would cost a pass over all items, to repeat Greedy's first bound
    worked = dict.fromkeys([*evaluator.relaxations(search.feasible, search.incumbent_state), *simple], 0.0)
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
    search.run.spend(30 * CALL_WORK)
    bound, certificate = search.certify(relaxation.offer())
    if not search.meets():
        relaxation.advance(Feedback(certificate.maximiser, bound - search.score, alone=True))


def prove(search: Search, ratio: float, work: float) -> bool:
    """Spend up to so much work on proving that the incumbent has this share of the best value."""
    if not search.proves(ratio):
        with search.run.allowance(work):
            for _ in bound_steps(search):
                if search.proves(ratio):
                    break
    return search.proves(ratio)
