"""A table that is given as data, and not as a file: a data frame, an array, a list of records or columns by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from submax.errors import InvalidProblem, show
from submax.io.fields.arrays import matrix
from submax.io.files.array_files import Array, describe_array
from submax.io.files.content import Content, Description
from submax.io.frames import Frame, is_frame, is_series, series_as_frame, text_of
from submax.runtime.limits import Limits
from submax.runtime.sparse import is_sparse


def as_content(given: Any) -> Content:
    if is_series(given):
        given = series_as_frame(given, pairs=True, ends_as_text=True)
    if is_frame(given):
        return Frame(given)
    if is_sparse(given):
        return Array(Description("array", given.shape[0], [], "sparse", list(given.shape)), given, 0)
    if isinstance(given, Mapping):
        return Frame(_as_frame(given))
    if isinstance(given, list | tuple) and given and all(isinstance(record, Mapping) for record in given):
        names = dict.fromkeys(name for record in given for name in record)
        if len(names) * len(given) > Limits().items * 10:
            raise InvalidProblem.at("", f"The records have {len(names):,} different keys. Give them all the same.")
        return Frame(_as_frame({name: [record.get(name) for record in given] for name in names}))
    if isinstance(given, list | tuple) or hasattr(given, "__array__"):
        array = _as_array(given)
        return Array(describe_array(array.shape, array.dtype, "array"), array, array.nbytes)
    upload = 'To name an upload, write {"dataset": ID}.'
    raise InvalidProblem.at("", f"Expected a table, such as a list of records; found {show(given)}. {upload}")


def _as_frame(columns: Mapping[Any, Any]) -> Any:
    """As a structured array, which needs no pandas."""
    lengths = {len(cells) if isinstance(cells, list | tuple | np.ndarray) else None for cells in columns.values()}
    names = [text_of(name) for name in columns]
    if len(lengths) != 1 or not (rows := lengths.pop()) or not all(names) or len(set(names)) < len(names):
        raise InvalidProblem.at("", 'Expected {"dataset": ID}, or equally long lists of cells by the columns\' names.')
    frame = np.empty(rows, [(name, object) for name in names])
    for name, cells in zip(names, columns.values(), strict=True):
        frame[name] = np.fromiter(cells, object, rows)
    return frame


def _as_array(given: Any) -> Any:
    """A gap stays NaN, since among distances it means no route."""
    if isinstance(given, np.ndarray) and given.ndim == 2 and given.dtype.kind == "f" and not np.ma.isMaskedArray(given):
        return np.asarray(given)
    if not (isinstance(given, list | tuple) and all(isinstance(row, list | tuple) for row in given)):
        return matrix(given, "").data
    gaps = [[cell is None for cell in row] for row in given]
    array = matrix([[0 if cell is None else cell for cell in row] for row in given], "").data
    return np.where(gaps, np.nan, array)
