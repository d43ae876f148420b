"""Single values."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeVar, cast

import numpy as np

from submax.errors import InvalidProblem, pointer_to, show, suggest
from submax.io.tensors import from_tensor

T = TypeVar("T", bound=str)
LEAVE_IT_OUT = " Leave it out."


def plain(value: Any) -> Any:
    """A `Decimal`, as databases give, or an array or tensor of no dimensions as the number that it holds."""
    if hasattr(value, "__array__"):
        value = from_tensor(value)
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if not isinstance(value, Decimal):
        return value
    if not value.is_finite():
        return math.nan if value.is_nan() else float(value)
    return int(value) if value.adjusted() < 20 and value == value.to_integral_value() else float(value)


def number(value: object, at: str, low: float = -math.inf, high: float = math.inf, above: bool = False) -> float:
    """A finite number from `low` (or, with `above`, beyond it) to `high`."""
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InvalidProblem.at(at, f"Expected a number, found {show(value)}.")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InvalidProblem.at(at, f"Expected a finite number, found {result}.")
    if result < low or (above and result == low):
        raise InvalidProblem.at(at, f"Must be {'above' if above else 'at least'} {low:,.15g}, found {show(value)}.")
    if result > high:
        raise InvalidProblem.at(at, f"Must be at most {high:,.15g}, found {show(value)}.")
    return result


def is_integer(value: object) -> bool:
    """3 and 3.0 are; True is not."""
    value = plain(value)
    if isinstance(value, float | np.floating):
        return bool(value.is_integer())
    return isinstance(value, Integral) and not isinstance(value, bool)


def integer(value: Any, at: str, low: int = 0, high: float = math.inf) -> int:
    if not is_integer(value):
        raise InvalidProblem.at(at, f"Expected a whole number, found {show(value)}.")
    if int(value) < low:
        raise InvalidProblem.at(at, f"Must be at least {low:,}, found {show(value)}.")
    if int(value) > high:
        raise InvalidProblem.at(at, f"Must be at most {int(high):,}, found {show(value)}.")
    return int(value)


def flag(value: object, at: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InvalidProblem.at(at, f"Expected true or false, found {show(value)}.")
    return bool(value)


def choice(value: object, at: str, known: Sequence[T]) -> T:
    if not isinstance(value, str) or value not in known:
        raise InvalidProblem.at(at, f"{show(value)} is not one of the choices. {suggest(value, known)}")
    return cast(T, value)


def record(value: object, at: str, required: Sequence[str], optional: Sequence[str] = ()) -> Mapping[str, Any]:
    """An object with just these fields."""
    known = [*required, *optional]
    if not isinstance(value, Mapping):
        raise InvalidProblem.at(at, f"Expected an object with the fields {', '.join(known)}; found {show(value)}.")
    for name in value:
        if name not in known:
            raise InvalidProblem.at(at + pointer_to(name), f"Unknown field. {suggest(name, known)}")
    for name in required:
        if name not in value:
            raise InvalidProblem.at(f"{at}/{name}", "This field is required.")
    return value


def one_of(**sources: object) -> str:
    """The name of the one alternative of an oracle that is given."""
    given = [name for name, value in sources.items() if value is not None]
    if len(given) != 1:
        found = f"found {' and '.join(given)}" if given else "found none"
        raise InvalidProblem.at("/oracle", f"Give exactly one of the fields {', '.join(sources)}; {found}.")
    return given[0]


def refuse_unused(reason: str, **fields: object) -> None:
    """A field of an oracle that would be ignored is a mistake worth hearing of."""
    for name, value in fields.items():
        if value is not None:
            raise InvalidProblem.at(f"/oracle/{name}", f"{name} {reason}.{LEAVE_IT_OUT}")
