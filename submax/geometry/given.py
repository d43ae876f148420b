"""Reads an oracle's `given`: items that are already chosen, in the same form as those that can be picked."""

from typing import Any

from submax.errors import InvalidProblem, relocated
from submax.geometry.distance_table import DistanceTable, PointTable, distance_table
from submax.geometry.read import read_space
from submax.io.arguments import length_of
from submax.io.fields import distances as routes
from submax.io.fields.arrays import matrix

AT = "/oracle/given"


def add_given(table: DistanceTable, given: Any, points: Any, metric: object, clients: Any) -> None:
    """`points`, `metric` and `clients` are the fields that the table was made from, if it is one of points."""
    if given is None or length_of(given) == 0:
        return
    if isinstance(table, PointTable):
        table.set_given(_of_points(given, metric, points if clients is None else clients))
        return
    rows = routes.distances(given, AT) if table.by_distance else matrix(given, AT, sparse=True)
    if (width := rows.data.shape[1]) != table.m:
        raise InvalidProblem.at(AT, f"Expected rows of {table.m:,} numbers, one for each client; found {width:,}.")
    table.set_given(distance_table(rows, table.by_distance))


def _of_points(given: Any, metric: object, clients: Any) -> DistanceTable:
    try:
        with relocated("/oracle/points", AT):
            return PointTable(read_space(given, metric, clients))
    except InvalidProblem as error:
        if error.errors[0]["pointer"].startswith(AT):
            raise
    # The clients were good beside the points, so they can only differ from the given rows in their width.
    raise InvalidProblem.at(AT, "Each given row must have as many coordinates as the points have.")
