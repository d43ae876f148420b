"""A table whose columns know their types, from Parquet, JSON records or a structured array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from submax.io.files.cells import to_strings
from submax.io.files.content import Column, Description, cell_fault, unreadable


def describe_column(name: str, arrow_type: Any) -> Column:
    value = arrow_type.value_type if _is_list(arrow_type) or pa.types.is_dictionary(arrow_type) else arrow_type
    stray = name.startswith("__index_level_")
    if any(
        test(value) for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    ):
        return Column(name, "number", stray=stray)
    return Column(name, "text", f"Column {name[:80]!r} does not hold numbers: its type is {value}.", stray)


class TypedTable:
    whole: object = None

    def __init__(self, description: Description, columns: Sequence[Any]) -> None:
        self.description, self._columns = description, columns
        self.nbytes: int = sum(column.nbytes for column in columns)

    def numbers(self, columns: Sequence[int]) -> NDArray[Any]:
        """A column of lists, as embeddings are stored, gives as many columns as its lists are long."""
        return np.hstack([self._block(column) for column in columns])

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

    def _block(self, column: int) -> NDArray[Any]:
        values, name, width = self._columns[column], self.description.columns[column].name, 1
        if _is_list(values.type):
            lengths = pc.list_value_length(values).fill_null(0).to_numpy()
            width = int(lengths[0])
            for row in np.flatnonzero((lengths != width) | (lengths == 0)):
                expected = f", where row 1 has {width}" if row else ""
                raise unreadable(cell_fault(int(row) + 1, name, f"the list has {lengths[row]} numbers{expected}."))
            values = pc.list_flatten(values)
        if values.type != pa.float32():
            values = values.cast(pa.float64(), safe=False)
        block: NDArray[Any] = values.to_numpy().reshape(-1, width)  # a null becomes NaN
        for row in np.flatnonzero(np.isnan(block).any(axis=1)):
            raise unreadable(cell_fault(int(row) + 1, name, "a number is missing. Fill it in, or remove the row."))
        return block


def _is_list(arrow_type: Any) -> bool:
    return any(test(arrow_type) for test in (pa.types.is_list, pa.types.is_large_list, pa.types.is_fixed_size_list))
