"""Which solves can do without the matrix of all pairs, by way of `submax.medians`."""

from submax.errors import InvalidProblem
from submax.families.location import table
from submax.families.location.by_value import FacilityFunction
from submax.families.location.medians.instance import PMedian
from submax.search.search import Search

MANY_UNDER_LIMITS = 1e8  # pairs; on fewer, the algorithms for budgets and quotas are as quick


def _pairs(search: Search) -> int:
    """Of facility location that can be sampled, and 0 for any other function."""
    function = search.function
    return function.n * function.table.m if isinstance(function, FacilityFunction) and function.has_p_median else 0


def is_too_large_for_greedy(search: Search) -> bool:
    return _pairs(search) > table.TOO_MANY_PAIRS


def suits_sampling(search: Search) -> bool:
    """Whether `auto` starts with `sample_and_refine`. Greedy finds a single pick exactly."""
    feasible = search.feasible
    if not feasible.picks or feasible.loose:
        return False
    least = MANY_UNDER_LIMITS if feasible.limits else table.MANY_PAIRS
    return is_too_large_for_greedy(search) or (feasible.picks > 1 and _pairs(search) >= least)


def is_sampled(search: Search) -> bool:
    """Whether the solve has done without all pairs so far."""
    return _pairs(search) > 0 and not search.has_evaluator


def p_median_of(search: Search) -> PMedian:
    if not (isinstance(search.function, FacilityFunction) and search.function.has_p_median):
        needs = "facility_location on points, or on a full matrix of distances with no huge entries, without neighbors"
        raise InvalidProblem.at("/algorithm", f"sample_and_refine needs {needs}. Use auto.")
    return search.function.p_median(search.run).including(search.feasible.included)
