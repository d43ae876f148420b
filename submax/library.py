"""The ways into the solver from Python."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from submax.constraints.base import Constraint
from submax.constraints.reach import Reach
from submax.io.notices import warned
from submax.io.sources import Sources
from submax.oracles.base import Oracle
from submax.problem import make_problem
from submax.result import Progress, Result
from submax.runtime.limits import Limits
from submax.solver import solve_problem


def maximize(
    oracle: Oracle,
    constraint: Constraint | None = None,
    *,
    algorithm: str = "auto",
    labels: Iterable[str] | None = None,
    include: Iterable[int | str] = (),
    exclude: Iterable[int | str] = (),
    start: Iterable[int | str] | None = None,
    seed: int | None = None,
    improve: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Select the feasible set of largest value that can be found, and prove how good it is.

    The keywords are the fields of a request. Once `should_stop()` is true, the best set so far is returned.

    >>> maximize(Coverage(sets=[["a", "b"], ["b", "c", "d"], ["e"]]), Cardinality(k=2)).selected
    [1, 0]
    """
    options = {"algorithm": algorithm, "seed": seed, "improve": improve, "time_limit": time_limit}
    problem = make_problem(oracle, constraint, Limits(), labels, include, exclude, start, **options)
    return warned(solve_problem(problem, should_stop=should_stop, on_progress=on_progress))


def reach(
    oracle: Oracle,
    *,
    share: float | None = None,
    value: float | None = None,
    costs: Any = None,
    algorithm: str = "auto",
    labels: Iterable[str] | None = None,
    include: Iterable[int | str] = (),
    exclude: Iterable[int | str] = (),
    start: Iterable[int | str] | None = None,
    seed: int | None = None,
    improve: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Select the cheapest set that can be found to reach a target, and prove how cheap it is.

    The target is a `share` of what all allowed items give, or a `value`: a distance to stay within, else a value to
    attain. Without `costs`, each item costs 1. The other keywords are those of `maximize`.

    >>> reach(Coverage(sets=[["a", "b"], ["b", "c"], ["a", "b", "c"]]), share=1, costs=[1, 1, 5]).selected
    [0, 1]
    """
    options = {"algorithm": algorithm, "seed": seed, "improve": improve, "time_limit": time_limit}
    problem = make_problem(oracle, Reach(share, value, costs), Limits(), labels, include, exclude, start, **options)
    return warned(solve_problem(problem, should_stop=should_stop, on_progress=on_progress))


def solve(
    request: Mapping[str, Any],
    *,
    sources: Sources | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve a request, as it would be posted to a service. Its arrays may be numpy, scipy or data frames too."""
    from submax.request import load_problem  # `maximize` does without marshmallow

    if sources is not None:
        from submax.parts.local import solve_if_split

        if result := solve_if_split(request, sources, should_stop, on_progress):
            return warned(result)
    problem = load_problem(request, sources=sources)
    return warned(solve_problem(problem, should_stop=should_stop, on_progress=on_progress))
