"""Dropping picks that are not worth keeping."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from submax.constraints.feasible import FeasibleSet
from submax.constraints.slack import Slack
from submax.families.location.medians.instance import PMedian
from submax.geometry.index import Nearest
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import CALL_WORK


def losses_of(instance: PMedian, picks: Indices, nearest: Nearest) -> Vector:
    """What dropping each pick alone would add to the total, given each client's nearest two."""
    detours = instance.weights * (nearest.distances[:, 1] - nearest.distances[:, 0])
    return np.bincount(nearest.positions[:, 0] + 1, detours, len(picks) + 1)[1:] - instance.opening_costs[picks]


def dropping(instance: PMedian, picks: Indices, drops: Callable[[int, float], bool]) -> Indices:
    """The picks that remain if each, with its loss, is put to `drops`, least loss first. One pick always remains.

    Of two picks that stand in for each other at some client only one is dropped, so the losses add up.
    """
    nearest, k = instance.nearest(picks, 2), len(picks)
    losses, (owners, stand_ins) = losses_of(instance, picks, nearest), nearest.positions.T % (k + 1)  # -1 becomes k
    shared = csr_array((np.ones(len(owners)), (owners, stand_ins)), (k + 1, k + 1))
    shared, is_needed, dropped = shared + shared.T, np.zeros(k + 1, bool), list[int]()
    for slot in np.argsort(losses).tolist():
        instance.run.spend(CALL_WORK)
        if len(dropped) < k - 1 and not is_needed[slot] and drops(picks.item(slot), losses.item(slot)):
            is_needed[shared.indices[shared.indptr[slot] : shared.indptr[slot + 1]]] = True
            dropped.append(slot)
    return np.delete(picks, dropped)


def without_losers(instance: PMedian, feasible: FeasibleSet, picks: Indices) -> Indices:
    """Drop picks that cost more to open than they save, as far as the minimums allow."""
    if feasible.fills or not instance.has_costs:
        return picks
    slack = Slack(feasible, picks)

    def drops(item: int, loss: float) -> bool:
        if is_loser := loss < 0 and bool(slack.spare(np.array([item]))[0]):
            slack.give_back(item)
        return is_loser

    return dropping(instance, picks, drops)


def without_spares(instance: PMedian, picks: Indices, spare: float) -> Indices:
    """Drop picks until no other could go without raising the total by more than is to `spare`."""

    def drops(item: int, loss: float) -> bool:
        nonlocal spare
        if is_spare := loss <= spare:
            spare -= loss
        return is_spare

    while len(picks) > 1 and len(fewer := dropping(instance, picks, drops)) < len(picks):
        picks = fewer
    return picks
