"""Finding good sets: swaps on a sample of the clients, then medians and swaps on all of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from submax.constraints.feasible import FeasibleSet, largest
from submax.constraints.slack import Slack
from submax.families.location.medians.dropping import without_losers
from submax.families.location.medians.instance import PMedian
from submax.families.location.medians.lazy_greedy import filling
from submax.families.location.medians.location_allocation import PointMedians
from submax.families.location.medians.regions import sets_by_regions, suits_regions
from submax.families.location.medians.swaps import SwapSearch
from submax.runtime.jit import NO_ITEMS, Indices
from submax.runtime.run import CALL_WORK

# Each of these buys a shorter total with time.
LEAST_SAMPLE, SAMPLE_PER_PICK = 20_000, 40  # clients
LEAST_POOL, POOL_PER_PICK = 300, 20  # items that the sample chooses from
SWEEPS = 16  # of annealing
STEPS = 16  # towards the medians
NEAR_MEDIAN = 8  # items that may take the place of each median
MOST_REFINED = 1_000_000  # clients; more say little more about where the medians lie
CHEAP_PASS = 1e8  # work; up to here, or a small share of the rest, every item is tried at the end

HOTTEST = 0.03  # annealing's first temperature, as a share of the total for each pick; more forgets the first set
NEGLIGIBLE = 0.005  # of the total
DESCENTS = 4  # sweeps at no temperature; more find next to nothing
LEAST_SIZE, GROWTH = 8, 3  # of the sets that samples are drawn for, while the number of picks is unknown


class SwapAnnealing:
    def __init__(self, instance: PMedian, feasible: FeasibleSet, rng: np.random.Generator) -> None:
        self._instance, self._feasible, self._rng, self._run = instance, feasible, rng, instance.run

    def sets(self, picks: Indices = NO_ITEMS, effort: int = 1) -> Iterator[Indices]:
        """Feasible sets, from a start or from none. The last is the best as far as the samples can tell."""
        instance, feasible, rng, began = self._instance, self._feasible, self._rng, self._run.work
        is_fresh = not len(picks)
        if is_fresh and (self._costs_decide_size or suits_regions(instance, feasible, feasible.picks)):
            for grown in self.greedy_sets():
                yield (picks := grown)
            if suits_regions(instance, feasible, len(picks)):
                return
        sample, pool = self._draw(self.usual_size(picks), effort)
        if not len(picks):
            for grown in filling(sample, feasible, picks, pool, rng):
                yield (picks := grown)
        if is_fresh:
            self._run.fraction = 1 / 4  # of the stages: Greedy, descent, annealing and refining
            yield (picks := self._swapped(sample, picks, pool[: len(pool) // 2]))
            self._run.fraction = 2 / 4
        yield (picks := self._swapped(sample, picks, pool, SWEEPS * effort))
        if is_fresh:
            self._run.fraction = 3 / 4
        if isinstance(instance, PointMedians):
            for refined in self._refined(instance, len(sample.clients), picks, STEPS * effort):
                yield (picks := refined)
        if instance.pass_work(feasible.free, picks) <= max(CHEAP_PASS, (self._run.work - began) / 4):
            yield self._swapped(instance, picks, rng.permutation(feasible.free))

    def greedy_sets(self, picks: Indices = NO_ITEMS) -> Iterator[Indices]:
        """Ever larger sets, without swaps. Where the costs decide how many picks pay, the samples grow with the set."""
        instance, feasible = self._instance, self._feasible
        while True:
            size = min(feasible.picks, self.usual_size(picks if len(picks) else feasible.reserve) * GROWTH)
            if suits_regions(instance, feasible, size):
                yield from sets_by_regions(instance, feasible, self._rng)
                return
            sample, pool = self._draw(size)
            for grown in filling(sample, replace(feasible, picks=size), picks, pool, self._rng):
                yield (picks := grown)
            if len(picks) < size or size == feasible.picks:
                return

    @property
    def _costs_decide_size(self) -> bool:
        return self._instance.has_costs and not self._feasible.fills

    def usual_size(self, picks: Indices) -> int:
        """The number of picks to draw samples for, given a set."""
        return max(len(picks), LEAST_SIZE) if self._costs_decide_size else self._feasible.picks

    def _draw(self, picks: int, effort: int = 1) -> tuple[PMedian, Indices]:
        """A sample of the clients and a pool of items, for so many picks."""
        sample = self._instance.sample(max(LEAST_SAMPLE, SAMPLE_PER_PICK * picks) * effort, self._rng)
        return sample, self.pool(sample, picks, effort if isinstance(sample, PointMedians) else 2 * effort)

    def pool(self, sample: PMedian, picks: int, effort: int = 1) -> Indices:
        """Free items in random order: some near the clients, some from anywhere, and some that are cheap or needed."""
        feasible, rng = self._feasible, self._rng
        size = max(LEAST_POOL, POOL_PER_PICK * picks) * effort
        if len(feasible.free) <= size:
            return rng.permutation(feasible.free)
        self._run.spend(50 * feasible.n * len(feasible.limits))
        parts = [rng.choice(feasible.free, size, replace=False)]
        if isinstance(sample, PointMedians):
            near, embedding = rng.permutation(sample.sample(size, rng).clients)[:size], sample.embedding
            if embedding.space.items is not embedding.space.clients:
                few = near if sample.is_low else near[: size // POOL_PER_PICK]
                near = sample.items_near(embedding.clients(few), feasible.free)[:, 0]
            near = np.unique(near[feasible.is_free[near]])
            parts = [near, parts[0][: size - len(near)]]
        if feasible.limits:
            parts += [feasible.reserve, feasible.maximise(rng.random(feasible.n)).items[len(feasible.included) :]]
        if feasible.costs is not None:
            parts.append(largest(feasible.free, -feasible.costs * rng.random(feasible.n), size // 2))
        if sample.has_costs:
            parts.append(feasible.maximise(-sample.opening_costs).items[len(feasible.included) :])
            parts.append(largest(feasible.free, -sample.opening_costs, size // 2))
        return rng.permutation(np.unique(np.concatenate(parts)))

    def _swapped(self, instance: PMedian, picks: Indices, candidates: Indices, sweeps: int = 0) -> Indices:
        """Anneal for so many sweeps, descend, and then drop and add what pays. Of too many candidates, the first."""
        # Up to its third nearest pick, a client sees all that any one swap can do for it, and most of what many can.
        distances, rng = instance.nearest(picks, 3).distances, self._rng
        limits, total = distances[:, 2].copy(), float((instance.weights * distances[:, 0]).sum())
        candidates = candidates[~np.isin(candidates, picks)]
        items = np.concatenate([picks, candidates[: instance.affordable(candidates, limits)]])
        search = SwapSearch(instance, items, limits, Slack(self._feasible, picks), len(picks))
        for temperature in np.linspace(HOTTEST, 0, sweeps, endpoint=False) * total / len(picks):
            search.sweep(rng.exponential(temperature, len(items)), rng)
        for _ in range(DESCENTS):
            if not search.sweep(np.full(len(items), -1e-12 * total), rng):
                break
        kept = without_losers(instance, self._feasible, search.picks)
        *_, found = filling(instance, self._feasible, kept, candidates, rng)
        return found if instance.total(found) < total + instance.cost(picks) else picks

    def _refined(self, instance: PointMedians, sampled: int, picks: Indices, steps: int) -> Iterator[Indices]:
        # In many dimensions a step measures all pairs, and the medians settle in a few.
        is_low = instance.is_low
        clients = instance.sample(max(MOST_REFINED, sampled) if is_low else 3 * sampled, self._rng)
        centres, before, ideal = clients.medians(picks, steps if is_low else 1 + steps // 8)
        if instance.has_costs:
            near = clients.bargains_near(centres, picks, self._feasible.free, NEAR_MEDIAN)
        else:
            near = instance.items_near(centres, self._feasible.free, NEAR_MEDIAN)
        if (total := clients.total(moved := self._moved(picks, near))) < before + instance.cost(picks):
            yield (picks := moved)
        # On many clients swaps are dear, and they find little where the items lie as good as on the medians.
        if sampled == len(instance.clients) or instance.has_costs or total > ideal * (1 + NEGLIGIBLE):
            candidates, first = np.unique(near.T, return_index=True)
            yield self._swapped(clients, picks, candidates[np.argsort(first)])

    def _moved(self, picks: Indices, near: Indices) -> Indices:
        """Each pick gives way to the first item in its row that the limits allow."""
        slack, moved, taken = Slack(self._feasible, picks), picks.copy(), set(picks.tolist())
        for slot, pick in enumerate(picks.tolist()):
            self._run.spend(5 * CALL_WORK)
            slack.give_back(pick, reserving=True)
            taken.remove(pick)
            moved[slot] = item = next((item for item in slack.fitting(near[slot]).tolist() if item not in taken), pick)
            slack.take(item)
            taken.add(item)
        return moved
