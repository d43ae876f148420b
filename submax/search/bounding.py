"""Lowering the search's bound, a step at a time."""

from itertools import islice

from submax.bounds.relaxation import Feedback, Relaxation
from submax.errors import TooLarge
from submax.runtime.run import CALL_WORK, OutOfWork
from submax.search.search import Search, Steps

STEP_WORK = 30 * CALL_WORK  # of Python, however small the problem


def bound_steps(search: Search) -> Steps:
    """Take steps of every kind of bound until all have settled, always of the one that has had the least work."""
    modular, run = _modular_steps(search), search.run
    if not (search.is_bounded or search.modular_bounds_tried):
        yield next(modular, None)
    relaxations = search.evaluator.relaxations(search.feasible, search.incumbent_state)
    worked = dict.fromkeys([*(_relaxation_steps(search, each) for each in relaxations), modular], 0.0)
    while worked:
        steps, began = min(worked, key=worked.__getitem__), run.work
        try:
            next(steps)
        except (StopIteration, TooLarge, OutOfWork):  # the answer stands without this bound
            del worked[steps]
        else:
            worked[steps] += run.work - began
            yield


def _modular_steps(search: Search) -> Steps:
    """These bounds do not depend on the incumbent, so each is worth trying only once."""
    search.run.spend(STEP_WORK)
    root, is_greedys = search.state_of(), search.is_bounded and search.traits.function_class == "monotone_submodular"
    if root.has_finer_bounds or not (is_greedys or search.modular_bounds_tried):
        for modular in islice(root.modular_bounds(search.feasible), search.modular_bounds_tried, None):
            search.certify(modular)
            search.modular_bounds_tried += 1
            yield
            search.run.spend(STEP_WORK)


def _relaxation_steps(search: Search, relaxation: Relaxation) -> Steps:
    """Yield after each bound. The relaxation moves only when another step is asked for."""
    search.run.spend(STEP_WORK)
    while not relaxation.settled:
        bound, certificate = search.certify(relaxation.offer())
        yield
        search.run.spend(STEP_WORK)
        relaxation.advance(Feedback(certificate.maximiser, bound - search.score, alone=True))


def prove(search: Search, ratio: float, work: float) -> bool:
    """Spend up to `work` on bounds, and return whether they prove that the incumbent has this ratio."""
    if not search.proves(ratio):
        with search.run.allowance(work):
            for _ in bound_steps(search):
                if search.proves(ratio):
                    break
    return search.proves(ratio)
