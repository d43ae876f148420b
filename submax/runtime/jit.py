"""Compiled loops. A kernel's annotations are its only signatures, so warming a process leaves nothing to compile.

numba is imported at the first call, which loads only the precision that it needs. Validating never does.
"""

import functools
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")


@dataclass(frozen=True)
class ArrayType:
    """A C-contiguous array. The dtype "real" is float32 in one signature and float64 in another."""

    dtype: str
    ndim: int = 1
    written: bool = False


Vector = Annotated[NDArray[np.float64], ArrayType("float64")]
VectorOut = Annotated[NDArray[np.float64], ArrayType("float64", written=True)]
Indices = Annotated[NDArray[np.int64], ArrayType("int64")]
IndicesOut = Annotated[NDArray[np.int64], ArrayType("int64", written=True)]
Flags = Annotated[NDArray[np.bool_], ArrayType("boolean")]
FlagsOut = Annotated[NDArray[np.bool_], ArrayType("boolean", written=True)]
# Unsigned, which spares numba its check for negative indices.
Ids = Annotated[NDArray[np.uint32], ArrayType("uint32")]
IdsOut = Annotated[NDArray[np.uint32], ArrayType("uint32", written=True)]
Matrix = Annotated[NDArray[np.float64], ArrayType("float64", 2)]
MatrixOut = Annotated[NDArray[np.float64], ArrayType("float64", 2, written=True)]
IndexMatrixOut = Annotated[NDArray[np.int64], ArrayType("int64", 2, written=True)]
RealVector = Annotated[NDArray[Any], ArrayType("real")]
RealMatrix = Annotated[NDArray[Any], ArrayType("real", 2)]
RealMatrixOut = Annotated[NDArray[Any], ArrayType("real", 2, written=True)]

NO_ITEMS: Indices = np.empty(0, np.int64)
EPSILON = float(np.finfo(np.float64).eps)
SINGLE_EPSILON = float(np.finfo(np.float32).eps)

LOADERS: list[Callable[[], object]] = []
_helpers: set[Callable[..., Any]] = set()
_unregistered: list[Callable[..., Any]] = []
_compiling = threading.Lock()


def kernel(function: Callable[..., R]) -> Callable[..., R]:
    """Compile with exact floating-point semantics."""
    return _deferred(function, fastmath=False)


def fast_kernel(function: Callable[..., R]) -> Callable[..., R]:
    """Compile with sums reordered for SIMD. Every number in it must be finite."""
    return _deferred(function, fastmath=True)


def inlined(function: F) -> F:
    """A helper of kernels: a function, or a named tuple with methods."""
    _helpers.add(function)
    _unregistered.append(function)
    return function


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """For a named tuple's field, which unlike an argument must be of exactly the type that is annotated."""
    view = array.view()
    view.flags.writeable = False
    return view


def prefetch(array: NDArray[Any], position: int) -> None:
    """In a kernel, have the processor fetch this place in the flattened array. A place past the end does no harm."""


def popcount(word: Any) -> int:
    """The number of bits that are set. In a kernel it is one instruction."""
    return int(word).bit_count()


def _deferred(function: Callable[..., R], fastmath: bool) -> Callable[..., R]:
    @functools.cache
    def load(single: bool = False) -> Any:
        with _compiling:
            from submax.runtime import compiler

            return compiler.load(function, single, fastmath, _helpers, _before_compiling)

    def call(*arguments: Any) -> Any:
        return load()(*arguments)

    def call_in_its_precision(*arguments: Any) -> Any:
        return (load(True) if arguments[real[0]].itemsize == 4 else load())(*arguments)

    layouts = (getattr(hint, "__metadata__", [None])[0] for hint in function.__annotations__.values())
    real = [at for at, layout in enumerate(layouts) if isinstance(layout, ArrayType) and layout.dtype == "real"]
    LOADERS.extend([load, functools.partial(load, True)] if real else [load])
    return functools.wraps(function)(call_in_its_precision if real else call)


def _before_compiling(is_sure: bool) -> None:
    from submax.runtime import compiler

    if is_sure:
        explain_wait()
    compiler.register_instructions(prefetch, popcount)
    while _unregistered:
        compiler.register(_unregistered.pop())


@functools.cache
def explain_wait() -> None:
    """Once, and only to a person."""
    with suppress(AttributeError, OSError, ValueError):  # no standard error, or a closed one
        if sys.stderr.isatty():
            print("submax: compiling for this machine. Later runs will not wait for this.", file=sys.stderr)
