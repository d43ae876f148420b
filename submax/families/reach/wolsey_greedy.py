import math
from typing import NamedTuple

import numpy as np

from submax.families.covering.cover_greedy import needed_sets, pick_sets
from submax.families.reach.goal import ReachGoal
from submax.guarantees.table import earned_by_wolsey, unearned
from submax.io.fields.arrays import is_integral
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Stopped
from submax.search.queue import queue_of
from submax.search.search import Search
from submax.search.selection import Answer


class Picks(NamedTuple):
    items: Indices
    gains: Vector  # as far as they were missing
    largest: float  # of any one item's first gain, if all gains are integers; else infinite
    kept: Indices


def wolsey_greedy(search: Search) -> Answer:
    """Add the item of largest gain per cost until the target is reached, then drop the redundant, costliest first."""
    goal = search.function
    assert isinstance(goal, ReachGoal)
    start_from_everything(search, goal)
    picks = _pick(search, goal, search.feasible.free.copy())  # a copy, or the queue would bound the value
    search.offer(picks.kept, ranked=True)
    if len(picks.kept) == len(search.picked) == len(search.feasible.free) and not search.traits.slack:
        search.close(search.score)  # not even all the others can do without any one item
    if goal.sets is None and not search.traits.submodular:
        return search.answer
    if search.score < goal.highest - (1 + 1e-12) * goal.costs[picks.kept].sum() + 1e-12 * goal.highest:
        return Answer(search.picked, guarantee=unearned("Rounding hid what was still missing.", search.traits))
    missing = np.cumsum(picks.gains[::-1])[::-1]
    shrinking = missing.item(0) / missing.item(-1) if len(missing) else 1.0
    guarantee = earned_by_wolsey(picks.largest, shrinking, search.traits)
    if len(missing) and not search.traits.slack:
        # No item offers more per cost than a pick did, so what was missing then costs at least this.
        least = float((goal.costs[picks.items] * ((missing - goal.aim + goal.target) / picks.gains)).max())
        least = max(least * (1 - 1e-9), (guarantee.ratio or 0) * (goal.highest - search.score) * (1 - 1e-9))
        search.close(search.rounded(goal.highest - least))
    return Answer(search.picked, guarantee=guarantee)


def start_from_everything(search: Search, goal: ReachGoal) -> None:
    """Take all allowed items, if they have been valued, so that a stopped solve has a set."""
    if goal.everything is not None and goal.everything.score > search.score:
        search.adopt(Answer(search.feasible.free), goal.everything, ranked=False)


def rank_by_wolsey(search: Search) -> None:
    """Put the incumbent in Greedy's order, and drop what is redundant."""
    assert isinstance(search.function, ReachGoal)
    search.adopt_unless_worse(_pick(search, search.function, np.sort(search.picked)).kept)


def _pick(search: Search, goal: ReachGoal, candidates: Indices) -> Picks:
    return (_pick_any if goal.sets is None else _pick_sets)(search, goal, candidates)


def costliest_first(items: Indices, costs: Vector) -> Indices:
    """The items in falling order of cost. Of two that cost the same, the later pick comes first."""
    return items[np.argsort(costs[items], kind="stable")[::-1]]


def _pick_sets(search: Search, goal: ReachGoal, candidates: Indices) -> Picks:
    assert goal.sets is not None
    (sets, weights), unmet = goal.sets, goal.sets[1].copy()
    unmet[sets.scipy[search.feasible.included].indices] = 0
    missing = goal.needed - float((weights - unmet).sum())
    items, gains, largest = pick_sets(sets, unmet, goal.costs, candidates, missing, search.run)
    kept = needed_sets(sets, unmet, items, costliest_first(items, goal.costs), missing)
    return Picks(items, gains, round(largest) if is_integral(weights) and missing < 2**52 else math.inf, kept)


def _pick_any(search: Search, goal: ReachGoal, candidates: Indices) -> Picks:
    selection, costs, gains = search.start(), goal.costs, []
    state, finisher, is_submodular = selection.state, -1, search.traits.submodular
    missing = goal.aim - state.value
    queue = queue_of(search, selection, candidates, per=costs, must_fit=False)
    largest = math.inf
    if goal.function.is_integral() and missing > 0:
        largest = min(float(state.gains(candidates).max(initial=0)), missing)
    while missing > 0:
        best = queue.best()
        if finisher >= 0 and (best is None or best.gain * costs[finisher] <= missing * costs[best.item]):
            selection.add(finisher)
            gains.append(missing)
            break
        if best is None or (is_submodular and best.gain <= 0):
            break
        if best.gain >= missing:  # any such item gains just what is missing, now and later, so the cheapest is best
            candidates = candidates[~np.isin(candidates, selection.items)]
            enough = np.union1d(candidates[state.gains(candidates) >= missing], [best.item])
            finisher = enough.item(costs[enough].argmin())
            candidates = candidates[costs[candidates] < costs[finisher]]
            queue = queue_of(search, selection, candidates, per=costs, must_fit=False)
        else:
            queue.take(best.item)
            gains.append(best.gain)
            missing -= best.gain
    items = selection.items
    reached = goal.function.evaluate(np.concatenate([search.feasible.included, items]), search.run).score
    spare = max(reached - goal.aim, 0)
    try:
        for item in search.run.through(costliest_first(items, costs)):
            if (loss := state.loss(item)) <= spare:
                selection.remove(item)
                spare -= loss
    except Stopped:
        search.offer(items, ranked=True)  # a few redundant picks are better than all the items
        raise
    return Picks(items, np.array(gains), largest, selection.items)
