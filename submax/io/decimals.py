"""Prices in float32, where 0.1 + 0.2 + 0.4 is over 0.7 by far more than a budget allows for rounding."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_SAMPLE = 64


def as_typed(value: Any) -> Any:
    """In float64, the decimals that float32 numbers were made from. Measured ones stay exactly as they are."""
    if isinstance(value, np.float32 | np.float16):
        return float(as_typed(np.array([value]))[0])
    if isinstance(value, dict) and value and all(type(entry) is np.float32 for entry in value.values()):
        return dict(zip(value, as_typed(np.array(list(value.values()))).tolist(), strict=True))
    if isinstance(value, list | tuple) and value and all(type(entry) is np.float32 for entry in value):
        value = np.array(value)
    if not (type(value) is np.ndarray and value.dtype in (np.float32, np.float16) and value.ndim == 1):
        return value
    digits, sample = np.finfo(value.dtype).precision, value[:: len(value) // _SAMPLE + 1]
    if 2 * np.count_nonzero(_rounded(sample, digits).astype(value.dtype) == sample) <= len(sample):
        return value
    typed = value.astype(np.float64)
    for rounded in (_rounded(value, digits + 1), _rounded(value, digits)):
        np.copyto(typed, rounded, where=rounded.astype(value.dtype) == value)
    return typed


def _rounded(numbers: NDArray[Any], digits: int) -> NDArray[np.float64]:
    """To so many significant digits, but never to less than whole numbers."""
    wide = numbers.astype(np.float64)
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(np.abs(wide))), 0, 22)
        return np.asarray(np.rint(wide * scale) / scale)
