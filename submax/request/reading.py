"""From a request to a problem."""

import sys
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, replace
from typing import Any, cast

import orjson
from marshmallow import Schema

from submax.constraints.base import AllOf, Constraint, check_parts
from submax.constraints.reach import Reach
from submax.constraints.registry import CONSTRAINTS
from submax.errors import InvalidProblem, as_part, as_term, show, within
from submax.families.oracle import Combination, Oracle
from submax.io.arguments import shape_of
from submax.io.fields.arrays import as_list
from submax.io.fields.kinds import Role
from submax.io.fields.names import Labels
from submax.io.fields.scalars import choice, flag, number
from submax.io.files.stacks import stack_key
from submax.io.notices import about, gathering
from submax.io.sources import Shape, Sources
from submax.problem import Problem, check_size, make_problem, read_options
from submax.registry import oracle_types
from submax.request.schemas import PRIORITIES, REQUEST, check_scalars, load, schema_of
from submax.request.splitting import can_split, layout_of
from submax.runtime.limits import METADATA_BYTES, TAG_LENGTH, Limits
from submax.runtime.sparse import is_sparse

OPTIONS = ("algorithm", "seed", "time_limit", "improve")
MOST_TERMS = 1000
METADATA_DEPTH = 32


@dataclass(frozen=True)
class Outline:
    """What a service needs to know of a request before it is solved."""

    oracle: str
    n: int | None
    priority: str
    callback_url: str | None
    metadata: dict[str, Any] | None
    datasets: frozenset[str]
    time_limit: float
    tag: str | None = None


def check_request(request: object, *, limits: Limits = Limits(), sources: Sources | None = None) -> Outline:  # noqa: B008
    """All the checks that one pass allows. References are checked, and not loaded."""
    return _Reader(limits, sources, loading=False).read(request)[0]


def check_job_fields(request: Mapping[str, Any], oracle: str, limits: Limits) -> Outline:
    """Check the fields that say how a job is run, such as its priority, of a request whose problem is not known yet."""
    return replace(_outline(load(REQUEST, request, ""), "all_of", limits), oracle=oracle)


def _outline(given: Mapping[str, Any], constraint: str, limits: Limits) -> Outline:
    priority = choice(given.get("priority", "normal"), "/priority", PRIORITIES)
    if not isinstance(callback := given.get("callback_url"), str | None):
        raise InvalidProblem.at("/callback_url", f"Expected a URL, found {show(callback)}.")
    metadata = _checked_metadata(given.get("metadata"))
    tag = checked_tag(given["tag"]) if "tag" in given else None
    options = read_options(constraint, limits, **{name: given[name] for name in OPTIONS if name in given})
    return Outline("", None, priority, callback, metadata, frozenset(), options.time_limit, tag)


def load_problem(request: object, *, limits: Limits = Limits(), sources: Sources | None = None) -> Problem:  # noqa: B008
    with gathering() as notices:
        problem = _Reader(limits, sources, loading=True).read(request)[1]
    assert problem is not None
    return replace(problem, warnings=[*notices, *problem.warnings])


def load_oracle(request: Mapping[str, Any], sources: Sources | None) -> tuple[Oracle, Any]:
    """The oracle and the labels alone, of a request that has been solved under whatever limits."""
    reader = _Reader(Limits(items=sys.maxsize, depth=MOST_TERMS), sources, loading=True)
    oracle, rest = reader._oracle(request["oracle"], depth=1), {"labels": request.get("labels")}
    reader._resolve(REQUEST, rest, "")
    assert oracle is not None
    return oracle, rest["labels"]


def read_oracle(oracle: object, limits: Limits, sources: Sources | None) -> Oracle:
    found = _Reader(limits, sources, loading=True)._oracle(oracle, depth=1)
    assert found is not None
    return found


def _array_fields(schema: Schema, holder: dict[str, Any]) -> Iterator[tuple[str, Shape, Role]]:
    """The name, shape and role of each field that a reference may fill."""
    kinds = {name: field.metadata["kind"] for name, field in schema.fields.items() if field.metadata["kind"]}
    for name, kind in kinds.items():
        if name in holder and (shape := shape_of(name, kinds, holder)):
            yield name, shape, kind.role


def _is_reference(value: Any) -> bool:
    """Weights by element may have an element called "file", but its weight is no string."""
    # scipy's dictionary of keys and networkx's view of edges are mappings too.
    is_object = isinstance(value, Mapping) and not (isinstance(value, Set) or is_sparse(value))
    return is_object and (any(isinstance(value.get(key), str) for key in ("dataset", "file")) or bool(stack_key(value)))


class _Reader:
    """Without `loading`, a part that holds a reference is checked as far as it can be, and comes out as None."""

    def __init__(self, limits: Limits, sources: Sources | None, loading: bool) -> None:
        self._limits, self._sources, self._loading = limits, sources, loading
        self._datasets: set[str] = set()
        self._terms = self._parts = 0
        self._rows: int | None = None  # of an uploaded matrix that has a row for each item

    def read(self, request: object) -> tuple[Outline, Problem | None]:
        given = load(REQUEST, request, "")
        if "oracle" not in given:
            raise InvalidProblem.at("/oracle", "This field is required, unless the request has a question.")
        rule = given.get("constraint", {"type": "none"})
        constraint: Constraint | Reach | None = self._constraint(rule, depth=1)
        if "reach" in given:
            if rule["type"] != "none":
                raise InvalidProblem.at(
                    "/constraint", "A request cannot have both reach and a constraint. Leave one out."
                )
            arguments = self._fields(Reach, given["reach"], "/reach")
            constraint, rule = None if arguments is None else Reach(**arguments), {"type": Reach.type}
        outline = _outline(given, rule["type"], self._limits)
        options = {name: given[name] for name in OPTIONS if name in given}
        oracle = self._oracle(given["oracle"], depth=1)
        problem = None
        if self._resolve(REQUEST, given, "") and oracle is not None and constraint is not None:
            lists = {name: given.get(name) for name in ("labels", "include", "exclude", "start")}
            problem = make_problem(oracle, constraint, self._limits, **lists, **options)
        else:
            if not isinstance(given.get("labels"), Mapping):
                Labels(given.get("labels", ()))
            for name in ("include", "exclude", "start"):
                as_list(given.get(name, ()), f"/{name}", "indices or labels", ordered=False)
        n = problem.n if problem else self._rows
        if flag(given.get("distribute", False), "/distribute"):
            layout_of(given)
        if (n or 0) > self._limits.items and not can_split(given):  # the limit is for what one worker holds
            check_size(n or 0, "/oracle", self._limits)
        return replace(outline, oracle=given["oracle"]["type"], n=n, datasets=frozenset(self._datasets)), problem

    def _arguments(self, data: Any, at: str, known: Mapping[str, Any]) -> tuple[Any, dict[str, Any] | None]:
        if not isinstance(data, Mapping):
            raise InvalidProblem.at(at, f'Expected an object with a "type", found {show(data)}.')
        if "type" not in data:
            raise InvalidProblem.at(f"{at}/type", f"This field is required. Choose from: {', '.join(known)}.")
        maker = known[choice(data["type"], f"{at}/type", list(known))]
        return maker, self._fields(maker, data, at)

    def _fields(self, maker: Any, data: Any, at: str) -> dict[str, Any] | None:
        arguments = load(schema_of(maker), data, at)
        arguments.pop("type", None)
        if self._resolve(schema_of(maker), arguments, at):
            return arguments
        check_scalars(schema_of(maker), arguments, at)
        return None

    def _resolve(self, schema: Schema, holder: dict[str, Any], at: str) -> bool:
        """Put the data in place of each reference. Returns whether none is left."""
        complete = True
        for name, shape, role in _array_fields(schema, holder):
            if not _is_reference(reference := holder[name]):
                continue
            with within(*f"{at}/{name}".split("/")[1:]), about(name):
                if self._sources is None:
                    advice = "Give the data itself, or use submax.Client, `submax solve` or `submax submit`."
                    raise InvalidProblem.at("", f"There are no datasets or files here. {advice}")
                rows = self._sources.check(reference, shape)
                if shape.is_matrix and role not in (Role.CLIENT_POINTS, Role.GIVEN_ROWS):
                    if self._loading or not stack_key(reference):
                        check_size(rows or 0, "", self._limits)
                    self._rows = rows or self._rows
                if self._loading:
                    holder[name] = self._sources.load(reference, shape)
            complete &= self._loading
            self._datasets.update([reference["dataset"]] if "dataset" in reference else reference.get("datasets", ()))
        return complete

    def _constraint(self, data: Any, depth: int) -> Constraint | None:
        if depth > self._limits.depth:
            raise InvalidProblem.at("/constraint", f"all_of is nested over {self._limits.depth} deep. Flatten it.")
        maker, arguments = self._arguments(data, "/constraint", CONSTRAINTS)
        if arguments is not None and maker is AllOf:
            given, parts = as_list(arguments["constraints"], "/constraint/constraints", "constraints"), []
            self._parts += len(given) - 1
            check_parts(self._parts + 1)
            for index, part in enumerate(given):
                with as_part(index):
                    parts.append(self._constraint(part, depth + 1))
            arguments = None if None in parts else {"constraints": parts}
        return None if arguments is None else cast(Constraint, maker(**arguments))

    def _oracle(self, data: Any, depth: int) -> Oracle | None:
        if depth > self._limits.depth:
            raise InvalidProblem.at("/oracle", f"Oracles are nested more than {self._limits.depth} deep. Flatten them.")
        maker, arguments = self._arguments(data, "/oracle", oracle_types())
        if arguments is None:
            return None
        if issubclass(maker, Combination):
            given = as_list(arguments["terms"], "/oracle/terms", "oracles")
            arguments["terms"] = [self._term(term, index, depth) for index, term in enumerate(given)]
            if any(oracle is None for _, oracle in arguments["terms"]):
                return None
        oracle: Oracle = maker(**arguments)
        check_size(oracle.n, "/oracle/n" if "n" in arguments else "/oracle", self._limits)
        return oracle

    def _term(self, data: Any, index: int, depth: int) -> tuple[float, Oracle | None]:
        self._terms += 1
        if self._terms > MOST_TERMS:
            raise InvalidProblem.at(
                "/oracle/terms", f"There are more than {MOST_TERMS:,} terms. Merge those of a kind."
            )
        with as_term(index):
            scale = 1.0
            if isinstance(data, Mapping) and "scale" in data:
                scale = 1.0 if data["scale"] is None else number(data["scale"], "/oracle/scale", low=0)
                data = {name: value for name, value in data.items() if name != "scale"}
            return scale, self._oracle(data, depth + 1)


def checked_tag(tag: object) -> str:
    if not isinstance(tag, str) or not 1 <= len(tag) <= TAG_LENGTH:
        raise InvalidProblem.at("/tag", f"Expected a string of 1 to {TAG_LENGTH} characters, found {show(tag)}.")
    if "\0" in tag:  # PostgreSQL cannot store it
        raise InvalidProblem.at("/tag", "A tag cannot contain the NUL character. Remove it.")
    return tag


def _checked_metadata(metadata: Any) -> dict[str, Any] | None:
    if metadata is None:
        return None
    if not isinstance(metadata, dict):
        raise InvalidProblem.at("/metadata", f"Expected an object, found {show(metadata)}.")
    try:
        size = len(orjson.dumps(metadata))
    except TypeError as error:
        raise InvalidProblem.at("/metadata", f"It cannot be written as JSON: {error}.") from None
    if size > METADATA_BYTES:
        raise InvalidProblem.at(
            "/metadata", f"It takes {size:,} bytes, over the limit of {METADATA_BYTES:,}. Shorten it."
        )
    level: list[Any] = [metadata]
    for _ in range(METADATA_DEPTH):  # a job's JSON wraps it further, and parsers have limits of their own
        level = [v for x in level if isinstance(x, dict | list) for v in (x.values() if isinstance(x, dict) else x)]
    if level:
        raise InvalidProblem.at("/metadata", f"It is nested more than {METADATA_DEPTH} deep. Flatten it.")
    return metadata
