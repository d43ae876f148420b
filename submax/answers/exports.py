"""An answer's files, by their names."""

from collections.abc import Callable
from typing import IO

from submax.answers.assignment import Assignment
from submax.answers.geojson import write_geojson
from submax.answers.inputs import Inputs
from submax.answers.tables import NothingToExport, assignment_table, rows_table
from submax.answers.writing import write_table
from submax.errors import InvalidProblem
from submax.result import Result


def export(name: str, result: Result, read_inputs: Callable[[], Inputs], file: IO[bytes]) -> None:
    """`name` is map.geojson; or rows or assignment, with .csv or .parquet.

    Raises `NothingToExport` before it writes anything.
    """
    kind, format = name.split(".")
    bare = Assignment.bare(result) if kind == "assignment" else None
    try:
        if kind == "map":
            return write_geojson(read_inputs(), file)
        if kind == "rows":
            table = rows_table(read_inputs(), typed=format == "parquet")
        else:
            table = assignment_table(bare and Assignment.of(read_inputs()))
    except InvalidProblem as error:  # There is a result, so the data could be read once.
        if kind != "assignment":
            raise NothingToExport(f"The job's table can no longer be read. {error.errors[0]['detail']}") from None
        table = assignment_table(bare)
    return write_table(table, file, format)
