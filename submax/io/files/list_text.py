"""Lists that are written into one cell, as pandas, numpy, JSON and PostgreSQL write them."""

import re

from submax.errors import show

_NUMBERS = r"\s*[-+]?\.?[0-9][-+0-9.eE,\snaNif]*"
_QUOTED = r"'((?:[^'\\]|\\.)*)'|" + r'"((?:[^"\\]|\\.)*)"'
# In round brackets a comma needs a space after it, since accountants write -1234 as (1,234).
NUMBER_LIST = rf"\[{_NUMBERS}\]|\{{{_NUMBERS}\}}|\([-+0-9.eE]+, {_NUMBERS}\)"
LIST = NUMBER_LIST + r"""|\[\s*\]|[\[{]\s*['"](?s:.*)['"]\s*[\]}]"""


def entries(cell: str) -> list[str]:
    """Of a cell that matches `LIST`, as text."""
    found = re.findall(_QUOTED + r"|([^\s,]+)", cell.strip()[1:-1])
    return ["".join(groups) for groups in found]


def fault(cell: str) -> str | None:
    """Why a list is not one of numbers."""
    for entry in entries(cell):
        if entry == "...":
            return 'the list was cut short with "..." when it was printed. Save it whole, with .tolist() or as Parquet.'
        try:
            float(entry)
        except ValueError:
            return f"the list holds {show(entry)}, which is not a number."
    return None
