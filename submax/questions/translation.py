"""From a question to the request that answers it."""

from collections import Counter
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from submax.errors import InvalidProblem
from submax.goals import IMPROVE_SECONDS, TABLES
from submax.io.notices import gathering
from submax.io.sources import Sources
from submax.problem import Problem
from submax.questions.by_coordinates import network_by_coordinates
from submax.questions.by_distances import network_by_distances
from submax.questions.distance_tables import is_plainly_distances
from submax.questions.failures import in_words_of
from submax.questions.network import Network, PlaceList
from submax.questions.question import Question, fault
from submax.questions.rules import constraint_of, numbers_of, rows_named
from submax.questions.tables import is_reference, open_table, with_first_row_as_header
from submax.questions.today import compared_with_today, current_rows, marking_column
from submax.request import load_problem
from submax.result import Notice, Result
from submax.runtime.limits import Limits

_REPLACED = ("oracle", "constraint", "reach", "labels", "include", "exclude", "start", "distribute")


@dataclass(frozen=True)
class Translation:
    """A request with an `oracle`, and the way back to the question that it was made from, if there was one."""

    request: Mapping[str, Any]
    question: Question | None = None
    network: Network | None = None
    chosen: dict[str, Any] | None = None  # the question with every choice filled in
    warnings: list[Notice] = field(default_factory=list)
    current: list[int] | None = None  # the indices of today's picks

    def errors_in_own_words(self) -> AbstractContextManager[None]:
        return in_words_of(self.question, self.network) if self.question and self.network else nullcontext()

    def problem(self, limits: Limits, sources: Sources | None) -> Problem:
        with self.errors_in_own_words(), gathering() as warnings:
            problem = load_problem(self.request, limits=limits, sources=sources)
            if self.current is not None:
                problem = compared_with_today(problem, self.request, self.current, limits)
        return replace(problem, chosen=self.chosen, warnings=[*self.warnings, *problem.warnings, *warnings])


def has_question(request: object) -> bool:
    return isinstance(request, Mapping) and request.get("question") is not None


def split_off_question(request: Mapping[str, Any]) -> tuple[Question, dict[str, Any]]:
    """The question, and the request's other fields."""
    for name in _REPLACED:
        if request.get(name) is not None and request[name] is not False:
            raise InvalidProblem.at(f"/{name}", f"A request with a question takes no {name}. Leave out one of the two.")
    others = {name: value for name, value in request.items() if name != "question" and value is not None}
    return Question.read(request["question"]), {"improve": {"seconds": IMPROVE_SECONDS}} | others


def translate(request: Mapping[str, Any], sources: Sources | None, *, numbers_as_text: bool = False) -> Translation:
    """A request without a question stays as it is. See `rows_named` for `numbers_as_text`."""
    if not has_question(request):
        return Translation(request)
    question, others = split_off_question(request)
    with gathering() as warnings:
        network, tables = _network(question, sources)
        sites = network.sites
        kept, avoided = (rows_named(question, name, sites, numbers_as_text) for name in ("keep", "avoid"))
        if both := sorted(set(kept) & set(avoided)):
            raise fault("avoid", f"Both `keep` and `avoid` have {sites.name(both[0])}. Take it off one of them.")
        current = current_rows(question, sites, numbers_as_text)
        question = _with_defaults(question, network, current)
        made = {"oracle": _oracle(question, network), "labels": sites.labels, "include": kept, "exclude": avoided}
        if question.goal == "fewest":
            made["reach"] = {"share": 1, "costs": question.cost and numbers_of(question, sites, "cost")}
        else:
            made["constraint"] = constraint_of(question, network, avoided, current or [])
    chosen = {each.name: getattr(question, each.name) for each in fields(question)} | tables | network.chosen
    chosen |= {"label": sites.label, "keep": _names(kept, sites), "avoid": _names(avoided, sites)}
    if current is not None and marking_column(question, sites) is not None:
        chosen["current"] = marking_column(question, sites)
    elif current is not None:
        chosen["current"] = _names(current, sites)
    return Translation(others | made, question, network, chosen, warnings, current)


def _with_defaults(question: Question, network: Network, current: list[int] | None) -> Question:
    if question.goal is None:
        question = replace(question, goal="representative" if network.serving.get("metric") == "cosine" else "average")
    if current and question.k is None and (question.goal == "varied" or not question.limits_the_picks):
        question = replace(question, k=len(current))
    return question


def as_answered(request: Mapping[str, Any], result: Result) -> Mapping[str, Any]:
    """The request with the choices that led to its result, which a later release might make otherwise."""
    if not has_question(request) or result.chosen is None:
        return request
    inline = {name: table for name in TABLES if (table := request["question"].get(name)) is not None}
    return {**request, "question": result.chosen | {name: t for name, t in inline.items() if not is_reference(t)}}


def _network(question: Question, sources: Sources | None) -> tuple[Network, dict[str, Any]]:
    """Also gives the tables as `chosen` has them: references in the roles that they had, and no inline data."""
    table, clients, distances, given = (open_table(question, name, sources) for name in TABLES)
    stated = {name: getattr(question, name) for name in TABLES}
    references = {name: dict(each) if is_reference(each) else None for name, each in stated.items()}
    if table is not None and distances is None:
        as_distances = with_first_row_as_header(table, sources)
        if is_plainly_distances(as_distances, question):
            table, distances = None, as_distances
            if reference := references["table"]:
                sheet = {"sheet": question.sheet} if question.sheet else {}
                references |= {"table": None, "sheet": None, "distances": reference | sheet}
    if distances is not None:
        distances = with_first_row_as_header(distances, sources)
        return network_by_distances(question, distances, table, clients, given), references
    assert table is not None
    return network_by_coordinates(question, table, clients, given), references


def _oracle(question: Question, network: Network) -> dict[str, Any]:
    oracle: dict[str, Any] = {"type": question.oracle}
    if question.goal == "value":
        return oracle | {"weights": numbers_of(question, network.sites, "value")}
    if question.goal == "varied":
        _require_every_pair(network)
        return oracle | network.between
    if question.weight is not None:
        _require_weight_of_clients(question, network)
        oracle["weights"] = numbers_of(question, network.clients, "weight")
        if not oracle["weights"].any():
            raise fault("weight", "Every weight is 0, so any choice is as good as any other.")
    if question.capacity is not None:
        is_column = isinstance(question.capacity, str)
        oracle["capacities"] = numbers_of(question, network.sites, "capacity") if is_column else question.capacity
        oracle["split"] = bool(question.split)
        if network.serving.get("metric") == "cosine":
            raise fault("metric", "`capacity` needs distances, but cosine is a similarity. Use angular.")
    return oracle | network.serving | ({} if question.radius is None else {"radius": question.radius})


def _require_weight_of_clients(question: Question, network: Network) -> None:
    assert question.weight is not None
    of_sites, of_clients = (
        places.table and places.table.has(question.weight) for places in (network.sites, network.clients)
    )
    if of_sites and not of_clients:
        found = "`weight` is a column of the clients, but only the sites have this one."
        raise fault("weight", f"{found} Give the table with a row for each of those to be served as `clients`.")


def _require_every_pair(network: Network) -> None:
    if "distances" in network.between and len(gaps := np.argwhere(np.isnan(network.between["distances"]))):
        first, second = map(network.sites.name, gaps[0].tolist())
        raise fault("goal", f"The goal varied needs every pair's distance, but there is none for {first} and {second}.")


def _names(rows: list[int], sites: PlaceList) -> list[int | str] | None:
    """By label where that is unambiguous, since a label still holds after the table is sorted."""
    if not rows or sites.labels is None:
        return [*rows] or None
    counts = Counter(sites.labels)
    return [sites.labels[row] if counts[sites.labels[row]] == 1 else row for row in rows]
