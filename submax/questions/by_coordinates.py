"""A question whose rows are placed by their own columns: a geometry, coordinates or an embedding."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from submax.errors import InvalidProblem
from submax.io.coordinates import Coordinates, read_coordinates
from submax.io.files.references import find_columns
from submax.questions.network import Network, PlaceList
from submax.questions.question import Question, fault
from submax.questions.tables import InputTable


def network_by_coordinates(
    question: Question, table: InputTable, of_clients: InputTable | None, of_given: InputTable | None
) -> Network:
    sites = sites_of(question, table)
    if question.goal == "value" and question.spacing is None:
        refuse_coordinates(question, "The goal value measures no distances without a `spacing`")
        return Network(sites, sites)
    coordinates = site_coordinates(question, sites)
    sites = replace(sites, coordinates=coordinates)
    between = {"points": coordinates.points, "metric": coordinates.metric}
    serving, others = dict(between), {}
    for name, other in (("clients", of_clients), ("given", of_given)):
        if other is not None:
            places = others_of(question, other)
            found = _coordinates_like(coordinates, question, places, other)
            others[name], serving[name] = replace(places, coordinates=found), places.along(found.points, axis=0)
    chosen = {"columns": coordinates.columns or None, "metric": coordinates.metric}
    return Network(sites, others.get("clients", sites), serving, between, chosen, others.get("given"))


def _coordinates_like(sites: Coordinates, question: Question, places: PlaceList, table: InputTable) -> Coordinates:
    taken = table.columns_among([*question.roles, places.label])
    with _blamed(table):
        return read_coordinates(
            table.content, columns=table.own_columns(), taken=taken, labels=places.labels, like=sites
        )


def sites_of(question: Question, table: InputTable) -> PlaceList:
    return PlaceList.of(
        table, question.label, table.columns_among(question.roles) | set(_named_columns(question, table))
    )


def others_of(question: Question, table: InputTable) -> PlaceList:
    """The clients, or the given places. `label` is about the sites, so theirs is always chosen."""
    return PlaceList.of(table, None, table.columns_among([question.weight, *(question.columns or ())]))


def site_coordinates(question: Question, sites: PlaceList) -> Coordinates:
    table = sites.table
    assert table is not None
    columns, taken = (
        _named_columns(question, table),
        table.columns_among(question.roles) | table.columns_among([sites.label]),
    )
    with _blamed(table):
        found = read_coordinates(
            table.content, columns=columns, metric=question.metric, taken=taken, labels=sites.labels
        )
    if found.metric == "cosine" and question.metric is None and question.goal not in (None, "representative"):
        return replace(found, metric="angular")  # It orders pairs alike and is a metric, which the guarantees need.
    return found


def refuse_coordinates(question: Question, reason: str) -> None:
    for name in ("columns", "metric"):
        if getattr(question, name) is not None:
            raise fault(name, f"{reason}, so `{name}` would be ignored. Leave it out.")


def _named_columns(question: Question, table: InputTable) -> list[int]:
    """A name with commas stands for several, unless a column has it."""
    if question.columns is None:
        return table.own_columns()
    names = [name for text in question.columns for name in ([text] if table.has(text) else text.split(","))]
    by_pointer = {f"/question/columns/{position}": name for position, name in enumerate(names) if name.strip()}
    return find_columns(table.content.description, by_pointer)


@contextmanager
def _blamed(table: InputTable) -> Iterator[None]:
    """`columns` and `metric` are fields of the question, and not of the table that is read inside."""
    try:
        with table.blamed():
            yield
    except InvalidProblem as error:
        pointer, detail = error.errors[0]["pointer"], error.errors[0]["detail"]
        field = pointer.removeprefix(f"/question/{table.field}").strip("/")
        raise fault(field if field and table.field == "table" else table.field, detail) from None
