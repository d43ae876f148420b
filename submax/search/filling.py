"""Full sets at next to no cost: from items in a given order, or at random for a solve that was stopped."""

from contextlib import suppress

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.slack import Slack
from submax.runtime.jit import Indices
from submax.runtime.run import CALL_WORK, Run, Stopped
from submax.search.search import Search
from submax.search.selection import Answer

BATCH = 4096  # items that are checked against the limits together, before those that fit are taken one by one


def fitting_in_order(feasible: FeasibleSet, items: Indices, run: Run) -> Indices:
    """A feasible set of as many of these free items as fit, taken in order."""
    slack, picks = Slack(feasible), list[int]()
    _take_what_fits(slack, items, picks, run)
    return np.array([*picks, *slack.reserve], np.int64)


def _take_what_fits(slack: Slack, items: Indices, picks: list[int], run: Run) -> None:
    """Append to `picks`, which then holds what was taken even if the solve is stopped."""
    if not (slack.limits or len(slack.reserve)):
        items = items[: slack.picks]
        slack.take_all(items)
        picks += items.tolist()
        return
    for first in range(0, len(items), BATCH):
        for item in slack.fitting(items[first : first + BATCH]).tolist():
            run.spend(CALL_WORK)
            if not slack.picks:
                return
            if slack.fits(item):
                slack.take(item)
                picks.append(item)


def fill_at_random(search: Search) -> None:
    """Add to the incumbent whatever fits, cheap items sooner, if that can only help. It ends when the time is up."""
    feasible, picked, traits = search.feasible, search.picked, search.traits
    if not (traits.monotone and search.objective.follows_gains) or traits.assumptions:
        return  # a function of the caller's own may be expensive to call
    # The reserve was chosen with no regard to the function, and its items may all lie side by side.
    slack, picks = (Slack(feasible), []) if picked is feasible.reserve else (Slack(feasible, picked), picked.tolist())
    if not (left := slack.picks):
        return
    chosen = len(picks)
    order = search.rng.permutation(feasible.free[~np.isin(feasible.free, picks)])
    if feasible.costs is not None:
        order = order[np.argsort(feasible.costs[order] * search.rng.random(len(order)))]
    with suppress(Stopped):
        _take_what_fits(slack, order, picks, search.run)
    if slack.picks < left:
        filled = np.concatenate([np.array(picks, np.int64), slack.reserve])
        search.adopt(Answer(filled), ranked=search.ranked)
        if search.picked is filled:
            search.fillers = np.union1d(search.fillers, filled[chosen:])
