"""Tells a last row of totals from an item."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

_TOTAL = re.compile(
    r"\W*(?:(?:grand |sub-?|overall )?totals?(?: .{0,30})?|.{0,20} total|total[ei]|totaal|totalt|sum(?:me|a|ma)?|somme|"
    r"(?:ins)?gesamt(?:summe|ergebnis)?|all|overall|razem|итого|всего|合计|合計|总计|합계)\W*",
    re.IGNORECASE,
)
_ROUNDING = 0.01  # of a total that was worked out before the rows were rounded


def says_total(label: str) -> bool:
    return len(label) < 60 and bool(_TOTAL.fullmatch(label))


def adds_up(above: NDArray[Any], total: float, labelled: bool = True) -> bool:
    """With no label to go by, the sum must be exact."""
    with np.errstate(all="ignore"):
        return bool(total and np.isclose(total, np.nansum(above), rtol=_ROUNDING if labelled else 1e-9, atol=0))
