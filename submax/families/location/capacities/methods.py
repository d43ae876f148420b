"""How a problem with capacities is solved: a Lagrangian relaxation suggests sites, and a local search follows."""

import math
from collections.abc import Generator
from contextlib import closing, suppress

import numpy as np

from submax.bounds.highs import solve_integer_program
from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem
from submax.families.location.capacities.allocation import allocate
from submax.families.location.capacities.coarsening import coarsened
from submax.families.location.capacities.infeasibility import proved_infeasible
from submax.families.location.capacities.instance import CapacitatedInstance, Plan
from submax.families.location.capacities.integer_program import TextbookModel, pair_count
from submax.families.location.capacities.lagrangian import SMOOTH_STEPS, CapacityMultipliers
from submax.families.location.capacities.objective import PlanCost, plan_of
from submax.families.location.capacities.planner import Planner
from submax.families.location.capacities.prepared import PlanFunction
from submax.families.location.capacities.rounding import roomiest_sites, rounded_sites
from submax.guarantees.table import unearned
from submax.improve.integer_program import GAP, LARGEST_COST, TOLERANCE
from submax.runtime.jit import EPSILON, Indices
from submax.runtime.run import Run, Stopped
from submax.search.search import Search, Steps
from submax.search.selection import Answer
from submax.search.strategy import ImprovementMethod, Strategy

NO_RATIO = "No theorem promises a ratio with capacities. The bound says what is proved of this answer."

# What `auto` spends, in work.
SEARCH_PER_CLIENT, LEAST_SEARCH, MOST_SEARCH = 7e5, 5e8, 3e9
STEPS_WORK, PRICING_WORK = 5e8, 1.5e10  # on each run of subgradient steps, and on pricing the items that are not listed
SUBGRADIENT_STEPS = 150  # in a run
ROUNDINGS = 3

GROUPS_PER_SITE, FEWEST_GROUPS = 30, 3000  # of the coarse instance, which is used if it has under half the clients
NOISE = 1.5  # on the logarithm of the items' popularity, for a fresh start
BOUND_RESTARTS = 4
RUNS_PER_PRICING = 10  # of subgradient steps under `improve`, where not all items are listed
LATE_SECONDS = 2.0  # past a stop, for a first plan

# HiGHS runs on up to so many pairs: under `auto`, under `improve`, and while no plan serves every client.
TINY_PAIRS, FEW_PAIRS, RESCUE_PAIRS = 300, 2e4, 5e4
AUTO_NODES = 500
COSTLIEST = 1e4  # times the best plan's cost; higher costs are cut down to this, so that HiGHS can tell the rest apart


def capacity_strategy(instance: CapacitatedInstance, feasible: FeasibleSet, algorithm: str) -> Strategy:
    return Strategy(
        first_set=relax_and_refine,
        shortcut=relax_and_refine,
        rank=_rank_by_gain,
        searches=[RegionSearch],
        bounds=[CapacityBound],
        proofs=[CapacityProgram] if algorithm == "exact" or pair_count(instance, feasible) <= FEW_PAIRS else [],
        uses_gains=False,
        only_bound=CapacityBound,
        bounds_when_stopped=False,
    )


def relax_and_refine(search: Search) -> Answer:
    """For facility location with capacities: round a Lagrangian relaxation, then solve neighbouring sites again."""
    function, guarantee = _function_of(search), unearned(NO_RATIO, search.traits)
    function.planner = planner = Planner(function.instance, search.feasible, search.rng, search.run)
    if search.picked is not search.feasible.reserve:
        planner.offer(plan_of(search.evaluation))
    try:
        for _ in _first_plans(search, planner) if search.feasible.picks else _only_plan(search, planner):
            if _publish(search):
                break
        _publish(search)
    except Stopped:
        if planner.cost is None:
            with suppress(Stopped):
                planner.open(_likely_sites(search), run=Run(LATE_SECONDS))
        _adopt_best(search)
        raise
    return Answer(search.picked, guarantee=guarantee)


def _function_of(search: Search) -> PlanFunction:
    if not isinstance(search.function, PlanFunction):
        raise InvalidProblem.at("/algorithm", "relax_and_refine needs facility_location with capacities. Use auto.")
    return search.function


def _only_plan(search: Search, planner: Planner) -> Steps:
    """No site is left to choose, so the transportation problem's prices give the best multipliers."""
    function, rng, run = _function_of(search), search.rng, search.run
    allocation = allocate(function.instance, search.feasible.included, run)
    planner.offer(allocation.plan(rng, run))
    if not len(search.feasible.included):  # no site may be opened, so there is no other plan
        search.close(search.score)
        return
    function.relaxed = CapacityMultipliers(function.instance, function.narrowed, rng, run, allocation.marginal_costs())
    yield from function.relaxed.price_all()
    yield
    yield from _regions(planner, run, MOST_SEARCH / 10 if function.instance.split else LEAST_SEARCH)


def _first_plans(search: Search, planner: Planner) -> Steps:
    function, feasible, rng, run = _function_of(search), search.feasible, search.rng, search.run
    instance = function.instance
    function.relaxed = relaxed = CapacityMultipliers(instance, function.narrowed, rng, run)
    while relaxed.is_smoothing:
        run.fraction = min(relaxed.steps / SMOOTH_STEPS, 1) / 2
        relaxed.step(None)
    work = min(max(LEAST_SEARCH, SEARCH_PER_CLIENT * instance.table.m), MOST_SEARCH)
    groups = max(FEWEST_GROUPS, GROUPS_PER_SITE * round(relaxed.popularity.sum()))
    is_coarse = 2 * groups < min(instance.table.n, instance.table.m)
    first = Planner(coarsened(instance, groups, rng, run), feasible, rng, run) if is_coarse else planner
    for attempt in range(ROUNDINGS):
        if attempt and (relaxed.lists_all or feasible.limits):  # of which the smooth steps know only the count
            yield from _subgradient_steps(relaxed, planner, run, SUBGRADIENT_STEPS // 2)
        first.open(_rounded(search, noise=attempt * NOISE / ROUNDINGS * (not relaxed.lists_all)))
        yield
    if first.best is None:
        first.open(np.append(feasible.included, feasible.reserve))
    if is_coarse:
        yield from _regions(first, run, work)
        assert first.best is not None
        planner.open(first.best.sites)
        yield
    yield from _regions(planner, run, work / 8 if is_coarse else work)


def _likely_sites(search: Search) -> Indices:
    """For a solve that was stopped before it had a plan."""
    function = _function_of(search)
    popularity = np.zeros(function.n) if function.relaxed is None else function.relaxed.popularity
    return roomiest_sites(function.instance, search.feasible, popularity, search.rng)


def _rounded(search: Search, noise: float) -> Indices:
    function = _function_of(search)
    assert function.relaxed is not None
    noises = noise * search.rng.normal(size=function.n)
    return rounded_sites(function.instance, search.feasible, function.relaxed, noises, search.run)


def _regions(planner: Planner, run: Run, work: float) -> Steps:
    """A plan that leaves clients unserved gets more work, since it is no answer."""
    began = run.work
    while not planner.is_stuck and (spent := run.work - began) < (4 * work if planner.cost is None else work):
        run.fraction = min(1.0, 0.5 + spent / work / 2)
        planner.solve_a_region()
        yield


def _subgradient_steps(relaxed: CapacityMultipliers, planner: Planner, run: Run, most: int) -> Steps:
    until = run.work + STEPS_WORK
    for _ in range(most):
        if relaxed.is_settled or run.work > until:
            break
        relaxed.step(planner.cost)
        yield


def _publish(search: Search) -> bool:
    """Tell the search of the best plan and bound, and return whether they prove that plan optimal."""
    function, objective = _function_of(search), search.objective
    assert isinstance(objective, PlanCost)
    has_plan = _adopt_best(search)
    if function.relaxed and (bound := function.relaxed.bound) > -math.inf:
        if bound > function.instance.ceiling * (1 + 1e-9) and (
            function.planner is None or function.planner.cost is None
        ):
            raise proved_infeasible(function.instance, search.feasible, search.run)
        unchangeable = (objective.least_distance + objective.fixed_cost) * (
            1 + 4 * EPSILON * (function.instance.table.m + 64)
        )
        search.close(search.rounded(unchangeable - bound))
    return has_plan and search.meets()


def _adopt_best(search: Search) -> bool:
    """Returns whether there is a plan."""
    function = _function_of(search)
    if function.planner is None or (best := function.planner.best) is None:
        return False
    if best is not function.adopted:
        function.adopted = best
        _adopt(search, best, best.sites[search.feasible.is_free[best.sites]], ranked=False)
    return True


def _adopt(search: Search, plan: Plan, picked: Indices, ranked: bool) -> None:
    in_order = Plan(plan.instance, np.append(search.feasible.included, picked), plan.flows)
    search.adopt(Answer(picked), _function_of(search).evaluation(in_order), ranked)


def _rank_by_gain(search: Search) -> None:
    """Picks that serve nobody come last."""
    plan, gains = plan_of(search.evaluation), search.evaluation.gains[len(search.feasible.included) :]
    order = np.lexsort((search.picked, -gains, ~np.isin(search.picked, plan.flows.sites)))
    _adopt(search, plan, search.picked[order], ranked=True)


class RegionSearch(ImprovementMethod):
    """Solves regions for as long as that helps, and then starts afresh from another rounding of the relaxation."""

    def steps(self, unbudgeted: bool) -> Steps:
        search, planner = self.search, _function_of(self.search).planner
        assert planner is not None
        while True:
            if planner.is_stuck and search.feasible.picks:
                planner.open(_rounded(search, NOISE), start_afresh=True)
            planner.solve_a_region()
            _publish(search)
            yield


class CapacityBound(ImprovementMethod):
    """More subgradient steps, which a good plan steers better. Under `auto`, HiGHS then finishes a tiny problem."""

    def steps(self, unbudgeted: bool) -> Steps:
        search, function = self.search, _function_of(self.search)
        assert function.planner is not None
        if search.feasible.picks:
            for _ in self._tighten(unbudgeted):
                _publish(search)
                yield
        most = RESCUE_PAIRS if function.planner.cost is None else TINY_PAIRS
        if not unbudgeted and pair_count(function.instance, search.feasible) <= most:
            yield from CapacityProgram(search).steps(unbudgeted=False)

    def _tighten(self, unbudgeted: bool) -> Steps:
        function, restarts = _function_of(self.search), 0
        relaxed, planner = function.relaxed, function.planner
        assert relaxed is not None and planner is not None
        while restarts <= BOUND_RESTARTS:
            for _ in range(1 if relaxed.lists_all else RUNS_PER_PRICING * unbudgeted):
                yield from _subgradient_steps(relaxed, planner, self.search.run, SUBGRADIENT_STEPS)
            if not relaxed.lists_all:
                yield from relaxed.price_all(math.inf if unbudgeted else PRICING_WORK)
                yield
            if not unbudgeted:
                return
            if relaxed.is_settled:
                relaxed.start_again()
                restarts += 1


class CapacityProgram(ImprovementMethod):
    """HiGHS on the textbook model. Without a plan it looks only for one, or for a proof that there is none."""

    def steps(self, unbudgeted: bool) -> Steps:
        search, function = self.search, _function_of(self.search)
        model = TextbookModel(function.instance, function.narrowed, function.least_distances, search.run)
        is_tiny = pair_count(function.instance, search.feasible) <= TINY_PAIRS
        goes_on = True
        while goes_on and not search.meets():
            assert function.planner is not None
            had_plan, score = function.planner.cost is not None, search.score
            outgrown = yield from self._solve(model, None if unbudgeted else AUTO_NODES)
            if not had_plan and function.planner.cost is not None:
                yield from _regions(function.planner, search.run, LEAST_SEARCH)
                _publish(search)
                goes_on = unbudgeted or is_tiny
            else:  # a much better plan allows a finer scale
                goes_on = outgrown or search.score > score / 2

    def _solve(self, model: TextbookModel, most_nodes: int | None) -> Generator[None, None, bool]:
        """Returns whether the last solution was one that the model should not have allowed."""
        search, function = self.search, _function_of(self.search)
        planner, instance = function.planner, function.instance
        assert planner is not None
        costs, start, scale, last = np.zeros(len(model.costs)), None, 0.0, None
        if planner.cost is not None:
            excess = -search.score
            tolerance = search.objective.tolerance(search.evaluation)
            if not tolerance > 1e-290:
                return False
            scale = math.ldexp(2, -math.frexp(tolerance)[1])  # a gap that still counts as optimal becomes about 1
            costs = -scale * np.minimum(
                model.costs, min(COSTLIEST * excess, LARGEST_COST / scale) if instance.split else 2 * excess
            )
            start = model.variables_of(plan_of(search.evaluation))
        gap = GAP if scale else 1.0
        with closing(
            solve_integer_program(costs, model.rows, model.integers, search.run, start, gap, most_nodes)
        ) as reports:
            for kind, content in reports:
                if kind == "set":
                    last = content
                    if instance.split:
                        planner.open(model.sites_of(content))
                    else:
                        planner.offer(model.whole_plan_of(content))
                    _publish(search)
                elif kind == "bound" and scale:
                    bound = (content + GAP + TOLERANCE * len(costs)) / scale
                    search.close(search.rounded(bound + 1e-13 * abs(bound)))
                elif kind == "infeasible" and planner.cost is None:
                    raise proved_infeasible(instance, search.feasible, search.run)
                yield
        return kind == "optimal" and last is not None and model.forbid(last)
