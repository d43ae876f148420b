"""A table whose columns know their types, from Parquet."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from submax.io.files.cells import to_strings
from submax.io.files.content import Column, Description, cell_fault, uneven_list, unreadable


def describe_column(name: str, arrow_type: Any, index: bool) -> Column:
    value = arrow_type.value_type if _is_list(arrow_type) else arrow_type
    value = value.value_type if pa.types.is_dictionary(value) else value
    column = Column(name, "number", stray=name.startswith("__index_level_"), index=index, lists=_is_list(arrow_type))
    if any(
        test(value) for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    ):
        whole = pa.types.is_integer(value) or (pa.types.is_decimal(value) and not value.scale)
        return replace(column, whole=whole, flags=pa.types.is_boolean(arrow_type))
    return replace(column, type="text", fault=f"Column {name[:80]!r} does not hold numbers: its type is {value}.")


def number_block(values: Any, name: str, row_number: Callable[[int], int], gaps: bool) -> NDArray[Any]:
    """An Arrow column as a matrix. One of lists, as embeddings are stored, is as wide as its lists are long."""
    width = 1
    if _is_list(values.type):
        lengths = np.asarray(pc.list_value_length(values).fill_null(0))
        width = int(lengths[0])
        for row in np.flatnonzero((lengths != width) | (lengths == 0)):
            raise uneven_list(row_number(int(row)), name, lengths[row], width)
        values = pc.list_flatten(values)
    if values.type != pa.float32():
        values = values.cast(pa.float64(), safe=False)
    block: NDArray[Any] = values.to_numpy(zero_copy_only=False).reshape(-1, width)  # a null becomes NaN
    for row in () if gaps else np.flatnonzero(np.isnan(block).any(axis=1)):
        raise unreadable(cell_fault(row_number(int(row)), name, "a number is missing. Fill it in, or remove the row."))
    return block


class TypedTable:
    whole: object = None

    def __init__(self, description: Description, columns: Sequence[Any]) -> None:
        self.description, self._columns = description, columns
        self.nbytes: int = sum(column.nbytes for column in columns)

    def numbers(self, columns: Sequence[int], gaps: bool = False) -> NDArray[Any]:
        described = self.description.columns
        return np.hstack([number_block(self._columns[p], described[p].name, self.row_number, gaps) for p in columns])

    def column(self, column: int) -> Any:
        """As Arrow has it."""
        return self._columns[column]

    def lists(self, column: int) -> list[Any]:
        return list(self._columns[column].to_pylist())

    def names(self, column: int) -> list[str]:
        values = self._columns[column]
        try:
            if not (pa.types.is_dictionary(values.type) and pa.types.is_string(values.type.value_type)):
                values = values.cast(pa.large_string())
        except pa.ArrowException:
            name = self.description.columns[column].name
            raise unreadable(f"Column {name[:80]!r} cannot be used as names: its type is {values.type}.") from None
        return [name for chunk in values.chunks for name in to_strings(chunk)]

    def row_number(self, index: int) -> int:
        return index + 1


def _is_list(arrow_type: Any) -> bool:
    return any(test(arrow_type) for test in (pa.types.is_list, pa.types.is_large_list, pa.types.is_fixed_size_list))
