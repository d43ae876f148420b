"""The ways into the solver from Python."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from submax.constraints.base import Constraint
from submax.constraints.reach import Reach
from submax.families.oracle import Oracle
from submax.io.notices import warned
from submax.io.sources import Sources
from submax.problem import make_problem
from submax.result import Progress, Result
from submax.runtime.limits import Limits
from submax.solver import solve_problem

if TYPE_CHECKING:
    from submax.answers.pick_result import PickResult
    from submax.questions.translation import Translation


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
    from submax.questions.translation import translate  # `maximize` does without marshmallow

    return warned(solve_translated(translate(request, sources), sources, should_stop, on_progress))


def pick(
    table: Any = None,
    *,
    clients: Any = None,
    distances: Any = None,
    given: Any = None,
    sites: str | None = None,
    distance: str | None = None,
    sheet: str | None = None,
    goal: str | None = None,
    k: int | None = None,
    radius: float | None = None,
    value: str | None = None,
    columns: Iterable[str] | None = None,
    metric: str | None = None,
    label: str | None = None,
    weight: str | None = None,
    cost: str | None = None,
    budget: float | None = None,
    group: str | None = None,
    at_least: int | Mapping[str, int] | None = None,
    at_most: int | Mapping[str, int] | None = None,
    spacing: float | None = None,
    keep: Iterable[int | str] | None = None,
    avoid: Iterable[int | str] | None = None,
    capacity: float | str | None = None,
    split: bool | None = None,
    current: Iterable[int | str] | str | None = None,
    moves: int | None = None,
    seed: int | None = None,
    improve: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> "PickResult":
    """Pick the best few rows of a table, and prove how good they are.

    `table`, `clients`, `distances` and `given` are each a data frame, an array or a file's path. The keywords up to
    `moves` are the fields of a question, and the rest are those of `maximize`. The result's `chosen` says which columns
    and which metric were used, and `rows_frame()` gives the picks' own rows.

    >>> towns = {"town": ["Ash", "Birch", "Cedar"], "x": [0, 1, 5], "y": [0, 0, 0], "people": [1, 1, 9]}
    >>> pick(towns, k=1, weight="people").labels
    ['Cedar']
    """
    asked = dict(locals())
    from submax.answers.pick_result import PickResult
    from submax.goals import TABLES
    from submax.io.files.sources import LocalFiles
    from submax.questions.translation import translate
    from submax.request.question_schema import QUESTION

    question, files = {name: asked[name] for name in QUESTION.fields}, LocalFiles(Path())
    question |= {
        name: {"file": os.fspath(asked[name])} for name in TABLES if isinstance(asked[name], str | os.PathLike)
    }
    translation = translate({"question": question, "seed": seed, "improve": improve, "time_limit": time_limit}, files)
    return warned(PickResult.of(solve_translated(translation, files, should_stop, on_progress), translation))


def solve_translated(
    translation: "Translation",
    sources: Sources | None,
    should_stop: Callable[[], bool] | None,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    if sources is not None:
        from submax.distributed.local import solve_if_split

        if result := solve_if_split(translation.request, sources, should_stop, on_progress):
            return result
    problem = translation.problem(Limits(), sources)
    with translation.errors_in_own_words():
        return solve_problem(problem, should_stop=should_stop, on_progress=on_progress)
