"""What the ways of splitting a function share: candidates, and the ordinary solver on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from submax.constraints.cardinality import Cardinality
from submax.distributed.messages import Message
from submax.distributed.rows import EXCLUDED, FREE, ItemRows, joined
from submax.distributed.split import Split
from submax.problem import make_problem
from submax.result import Result
from submax.runtime.jit import NO_ITEMS, Indices
from submax.runtime.limits import Limits
from submax.runtime.run import Run, Stopped
from submax.solver import solve_problem

# Of all parts together in one round. More make a round find a better set, and its merge slower and larger.
CANDIDATES, CANDIDATE_BYTES, CANDIDATES_PER_PICK = 20_000, 32 << 20, 4
LEAST_OFFERS = 200  # a part may always send so many, however few picks there are
SHORTLIST = 4  # times its offers: the items that a part runs an algorithm on
MOST_ASSIGNED = 1_000_000  # clients; a longer assignment is left out of the result
# Warnings that a solve on the candidates cannot give for the whole problem. The rounds give them where they apply.
OF_CANDIDATES = ("mask_as_indices", "idle_picks", "nothing_picked", "degrees_as_plane")


@dataclass
class Findings:
    """What the rounds have found so far. A merge changes it."""

    pool: ItemRows  # the candidates
    trial: ItemRows | None = None  # the set that the parts look at next; None when no round could help
    brief: Message = field(default_factory=dict)  # what else they need for that
    results: list[Result] = field(default_factory=list)  # of the sets that this merge has valued on the whole
    bound: float = math.inf  # on the objective, or on its negative where less is better
    memo: Message = field(default_factory=dict)  # the method's own


class DistributedMethod:
    least_progress: ClassVar[float]  # the share of the gap that a round must close to count as a help
    patience: ClassVar[int] = 2  # rounds in a row that are no help
    algorithm: ClassVar[str] = "greedy"  # by which a part thins its shortlist

    def __init__(self, split: Split, run: Run, seed: Sequence[int], memory: int | None) -> None:
        self.split, self.run, self._memory, self.rng = split, run, memory, np.random.default_rng(seed)
        self.k = split.count.k

    def propose(self, part: ItemRows) -> Message:
        """A part's report in the first round. Its "offers" are `ItemRows`."""
        raise NotImplementedError

    def examine(self, part: ItemRows, index: int, trial: ItemRows, brief: Message) -> Message:
        """A part's report on the trial set."""
        raise NotImplementedError

    def begin(self, found: Findings, reports: Sequence[Message]) -> None:
        """The first merge. The pool has the parts' offers already."""
        raise NotImplementedError

    def advance(self, found: Findings, trial: ItemRows, reports: Sequence[Message]) -> None:
        """Each later merge."""
        raise NotImplementedError

    def quota(self, part: ItemRows) -> int:
        """How many candidates a part may send. Those that small parts cannot use go to the large ones."""
        split, exclude = self.split, self.split.lists.exclude
        wanted = max(CANDIDATES_PER_PICK * self.k, min(CANDIDATES, CANDIDATE_BYTES / part.row_bytes))
        excluded = np.bincount(
            np.searchsorted(split.starts, np.unique(exclude.numbers), "right") - 1, minlength=len(split.sizes)
        )
        sizes, left = np.sort(np.array(split.sizes) - excluded), wanted + len(exclude.names)
        shares = (left - np.cumsum(sizes) + sizes) / np.arange(len(sizes), 0, -1)
        return max(1, math.ceil(shares.max()))

    def offer_count(self, part: ItemRows) -> int:
        """Where candidates serve only as picks, a part need not send many more than there are of those."""
        return min(self.quota(part), max(2 * self.k, LEAST_OFFERS))

    def sample(self, among: Indices, count: int) -> Indices:
        return np.sort(self.rng.choice(among, min(count, len(among)), replace=False))

    def thinned(self, part: ItemRows, shortlist: Indices, count: int) -> Indices:
        """`count` of these free items: first those that the algorithm picks among them, and then any others."""
        if len(shortlist) <= count:
            return shortlist
        rows = part.take(shortlist)
        rows = replace(rows, roles=np.full(len(rows), FREE))
        size = max(2, min(count, self.k))
        picks = shortlist[self._solve(rows, Cardinality(size), None, self.algorithm).selected]
        return np.append(picks, shortlist[~np.isin(shortlist, picks)])[:count]

    def solve(self, pool: ItemRows, best: ItemRows | None) -> tuple[Result, ItemRows]:
        """The ordinary solver on the candidates, from the best set so far. The result has the items' true numbers."""
        start = pool.positions_of(best) if best is not None else pool.start if self.split.lists.has_start else None
        result = self._solve(pool, self.split.count, start, "auto")
        picks = pool.take(np.array(result.selected, np.int64))
        return replace(result, selected=picks.items.tolist(), labels=picks.labels), picks

    def _solve(self, rows: ItemRows, count: Cardinality, start: Indices | None, algorithm: str) -> Result:
        lists = {"include": rows.included, "exclude": np.flatnonzero(rows.roles == EXCLUDED), "start": start}
        options = {"algorithm": algorithm, "seed": int(self.rng.integers(2**31)), "time_limit": Limits().seconds}
        problem = make_problem(self.split.oracle(rows), count, Limits(), None, **lists, **options)
        result = solve_problem(problem, should_stop=self._is_stopped, memory=self._memory)
        self.run.spend(0)  # A step ends whole or not at all, so that the answer depends on the seed alone.
        return replace(result, warnings=[each for each in result.warnings if each["code"] not in OF_CANDIDATES])

    def _is_stopped(self) -> bool:
        try:
            self.run.spend(0)
        except Stopped:
            return True
        return False

    def widened(self, pool: ItemRows, trial: ItemRows, reports: Sequence[Message]) -> ItemRows:
        """The pool with the new offers. The oldest candidates make way, but for the trial set's."""
        offers = joined([report["offers"] for report in reports])
        room = max(2 * CANDIDATES_PER_PICK * self.k, int(2 * min(CANDIDATES, CANDIDATE_BYTES / pool.row_bytes)))
        recent = np.arange(len(pool)) < room - len(offers)
        recent[pool.linear.argmin()] = True
        return joined([offers, pool.take(np.flatnonzero(recent | pool.among(trial)))])


def with_required(part: ItemRows, offers: Indices = NO_ITEMS) -> ItemRows:
    """The offers, the items that `include` and `start` name, and that of least linear weight, which sets the class."""
    return part.take(np.unique(np.concatenate([offers, part.included, part.start, [part.linear.argmin()]])))
