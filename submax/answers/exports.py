"""An answer's files, by their names."""

from collections.abc import Callable
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc

from submax.answers.assignment import Assignment
from submax.answers.geojson import write_geojson
from submax.answers.inputs import Inputs
from submax.answers.namesakes import distinct_labels, has_namesakes
from submax.answers.tables import (
    NothingToExport,
    assignment_table,
    changes_of_picks,
    picks_table,
    rows_table,
    served_columns,
)
from submax.answers.writing import write_table
from submax.errors import InvalidProblem
from submax.result import Result


def export(name: str, result: Result, read_inputs: Callable[[], Inputs], file: IO[bytes]) -> None:
    """`name` is map.geojson; or picks, rows or assignment, with .csv or .parquet.

    Raises `NothingToExport` before it writes anything.
    """
    kind, format = name.split(".")
    bare = Assignment.bare(result) if kind == "assignment" else None
    try:
        if kind == "map":
            return write_geojson(read_inputs(), file)
        if kind == "rows":
            table = rows_table(read_inputs(), typed=format == "parquet")
        elif kind == "picks":
            table = _picks_with_what_they_serve(result, read_inputs)
        else:
            table = assignment_table(bare and Assignment.of(read_inputs()))
    except InvalidProblem as error:  # There is a result, so the data could be read once.
        if kind != "assignment":
            raise NothingToExport(f"The job's table can no longer be read. {error.errors[0]['detail']}") from None
        table = assignment_table(bare)
    if kind != "rows" and has_namesakes(result):
        items = table["index" if kind == "picks" else "item"]
        positions = pc.index_in(items, pa.array(result.selected, pa.int64()))
        table = table.append_column("distinct_label", pa.array(distinct_labels(result, read_inputs)).take(positions))
    return write_table(table, file, format)


def _picks_with_what_they_serve(result: Result, read_inputs: Callable[[], Inputs]) -> pa.Table:
    columns: dict[str, list[Any] | None] = {"change": changes_of_picks(result)}
    if Assignment.bare(result) and (assignment := Assignment.of(inputs := read_inputs())):
        columns |= served_columns(assignment, result.selected)
        columns |= {"load": result.details.get("loads"), "capacity": inputs.capacities_of_picks()}
    table = picks_table(result)
    for name, cells in columns.items():
        if cells is not None:
            table = table.append_column(name, pa.array(cells))
    return table
