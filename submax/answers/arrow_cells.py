"""An Arrow column's cells as Python values. Dates and times become text, since Python's types cannot hold them all."""

import re
from typing import Any

import numpy as np
import pyarrow as pa

_SECONDS = re.compile(r"(:[0-9]{2}:[0-9]{2})(\.[0-9]{6})?")


def python_values(column: Any) -> list[object]:
    return list(map(_python_value, column) if _holds_times(column.type) else column.to_pylist())


def _holds_times(arrow_type: Any) -> bool:
    if pa.types.is_dictionary(arrow_type):
        return _holds_times(arrow_type.value_type)
    inner = (arrow_type.field(position).type for position in range(arrow_type.num_fields))
    return pa.types.is_temporal(arrow_type) or any(map(_holds_times, inner))


def _python_value(cell: Any) -> object:
    if not cell.is_valid:
        return None
    if isinstance(cell, pa.DictionaryScalar):
        return _python_value(cell.value)
    if isinstance(cell, pa.ListScalar):
        return [_python_value(entry) for entry in cell.values]
    if isinstance(cell, pa.StructScalar):
        return {name: _python_value(entry) for name, entry in cell.items()}
    return _time_text(cell) if pa.types.is_temporal(cell.type) else cell.as_py()


def _time_text(cell: Any) -> str:
    """As Python writes it, with three more digits where there are nanoseconds."""
    unit = getattr(cell.type, "unit", "D" if cell.type == pa.date32() else "ms")
    try:
        if unit != "ns":
            return str(cell.as_py())
        microseconds, nanoseconds = divmod(cell.value, 1000)
        text = str(pa.scalar(microseconds, _in_microseconds(cell.type)).as_py())
    except (OverflowError, ValueError, KeyError):  # a year past 9999, or a time zone that is not known here
        if pa.types.is_timestamp(cell.type) or pa.types.is_date(cell.type):
            zone = "Z" if getattr(cell.type, "tz", None) else ""
            return str(np.array(cell.value).astype(f"datetime64[{unit}]")).replace("T", " ") + zone
        return f"{cell.value} {unit}"
    if not nanoseconds:
        return text
    return _SECONDS.sub(lambda found: f"{found[1]}{found[2] or '.000000'}{nanoseconds:03}", text, count=1)


def _in_microseconds(arrow_type: Any) -> Any:
    if pa.types.is_timestamp(arrow_type):
        return pa.timestamp("us", arrow_type.tz)
    return pa.duration("us") if pa.types.is_duration(arrow_type) else pa.time64("us")
