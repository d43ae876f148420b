"""A full set at next to no cost, for a solve that was stopped."""

from contextlib import suppress

import numpy as np

from submax.constraints.slack import Slack
from submax.runtime.run import CALL_WORK, Stopped
from submax.search.search import Search
from submax.search.selection import Answer

BATCH = 4096  # items that are checked against the limits together, before those that fit are taken one by one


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
    if not feasible.limits and not len(slack.reserve):
        slack.take_all(order[:left])
        picks += order[:left].tolist()
    with suppress(Stopped):
        for first in range(0, len(order), BATCH):
            for item in slack.fitting(order[first : first + BATCH]).tolist():
                search.run.spend(CALL_WORK)
                if slack.picks and slack.fits(item):
                    slack.take(item)
                    picks.append(item)
    if slack.picks < left:
        filled = np.concatenate([np.array(picks, np.int64), slack.reserve])
        search.adopt(Answer(filled), ranked=search.ranked)
        if search.picked is filled:
            search.fillers = np.union1d(search.fillers, filled[chosen:])
