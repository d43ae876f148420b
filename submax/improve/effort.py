"""How much a solve spends on improving its set and bound. All the shares are here.

Effort is counted in work (see `runtime.run`) and not by the clock, so `auto` gives the same answer every time.
"""

from typing import NamedTuple

import numpy as np

from submax.search.search import Search

# `auto`'s allowance is WORK_PER_CUBE × items³, within these limits. More finds better sets, and makes callers wait.
LEAST_ALLOWANCE, WORK_PER_CUBE, MOST_ALLOWANCE = 1e6, 50, 1.5e8
SMALL_INPUT = 1e6  # numbers; on a larger input the allowance buys few moves, so it shrinks with the square of the size
NUMBERS_PER_ITEM = 50  # what an item adds to the input's size, for the states and queues that hold it


class Shares(NamedTuple):
    proved: float  # the ratio that the first bound proves
    of_allowance: float
    of_algorithm: float  # of the work that the algorithm took


# The more is proved, the less a search can gain, so the less `auto` spends. Ratios between two rows are interpolated.
SHARES = (
    Shares(proved=0.85, of_allowance=1.0, of_algorithm=1.0),
    Shares(proved=0.865, of_allowance=0.4, of_algorithm=0.4),
    Shares(proved=0.88, of_allowance=0.16, of_algorithm=0.4),
    Shares(proved=0.90, of_allowance=0.03, of_algorithm=0.4),
    Shares(proved=0.92, of_allowance=0.005, of_algorithm=0.4),
    Shares(proved=0.988, of_allowance=0.005, of_algorithm=0.4),
    Shares(proved=0.99, of_allowance=0.005, of_algorithm=0.1),
)
SHORTEST_SEARCH = 2.5e5  # however much is proved, since a short search often finds the last few swaps

# What each stage may spend. Most stages end sooner, so the shares add up to more than 1.
PROBE = 0.1  # of the allowance's share, on the bound; more spares needless searches, but delays the needed ones
EXACT = 0.5  # of the whole allowance; more proves larger knapsacks, and is wasted where the proof is not reached
SEARCH = 0.5  # of the budget; more finds a better set, which also sharpens the bound's steps
BOUND = 0.7  # of the budget; more proves a higher ratio, and seldom changes the set
SECOND_SEARCH = 0.3  # of the budget, from the set at which the bound is reached; more helps where the first was stuck
BRANCHING = 400  # times the allowance of the smallest problems, which is enough to try nearly all of their sets
BRANCHES_UP_TO = 12  # items; on more, branching seldom finishes within that
SETTLED_RATIO = 0.98  # if the probe proves this, the wide gap was the first bound's fault, and the search is cut short
SPECTRAL_WORK = 4e6  # the least that a spectral bound costs; the allowance's share of it is added to the bound's

# Small problems with a linear model are proved. `improve` starts on their proof at once, with the search's share.
PROVES_UP_TO = 50  # items; on so few a proof usually succeeds
SMALL_MODEL = 1e5  # numbers in the function; on more, HiGHS seldom finishes within a second
BOUND_BEFORE_PROOF = 1e7  # work; the bound often closes the gap sooner than HiGHS can start
BRANCHING_PER_NUMBER, MOST_BRANCHING = 3e4, 4e8  # work; branching goes first, since HiGHS is slow on many numbers
PROOF_WORK = 3e7  # beside what HiGHS does
PROOF_SECONDS = 1.5  # of HiGHS's processor time; only a proof that needs about so long may not repeat

# The bound that follows every algorithm, named or not.
QUICK_BOUND = 0.1  # of the algorithm's work; more proves more, and slows down every plain call
FIVE_STEPS, ONE_STEP = 4e5, 1e5  # of a small problem's bound, added to that; a Lagrangian bound needs three steps
FAIR_RATIO = 0.9  # once this is proved, one step is added and not five

# `improve` divides its seconds in these proportions.
SEARCH_TIME, BOUND_TIME, PROOF_TIME = 2.0, 1.0, 0.5
PROOF_DELAY, LONGEST_PROOF_DELAY = 0.05, 1.0  # of the seconds, and in seconds; a better set leaves a proof less to do


def allowance_for(search: Search) -> float:
    """What `auto` may spend beyond a share of the algorithm's own work. It is 0 for the caller's own function."""
    if search.evaluator.is_expensive:
        return 0.0
    size = search.evaluator.size + NUMBERS_PER_ITEM * search.feasible.n
    by_items = min(max(LEAST_ALLOWANCE, WORK_PER_CUBE * len(search.feasible.free) ** 3), MOST_ALLOWANCE)
    return by_items * min(1, SMALL_INPUT / size) ** 2


def shares_for(search: Search) -> Shares:
    """At the ratio that is proved by now."""
    proved = search.objective.report(search.evaluation, search.bound).ratio or 0.0
    ratios, *columns = zip(*SHARES, strict=True)
    return Shares(proved, *(float(np.interp(proved, ratios, column)) for column in columns))


def budget_for(search: Search, shares: Shares, allowance: float, algorithms_work: float) -> float:
    """The work that the stages' shares are of."""
    least = max(min(SHORTEST_SEARCH, allowance), search.strategy.least_work)
    return max(least, shares.of_allowance * allowance) + shares.of_algorithm * algorithms_work
