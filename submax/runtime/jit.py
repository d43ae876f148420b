"""Compiled loops. A kernel's annotations are its only signatures, so warming a process leaves nothing to compile.

numba is imported at the first call: validating a problem never needs it.
"""

import functools
import threading
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType
from typing import Annotated, Any, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")


@dataclass(frozen=True)
class Layout:
    """A C-contiguous array. The dtype "real" is float32 in one signature and float64 in another."""

    dtype: str
    ndim: int = 1
    written: bool = False


Vector = Annotated[NDArray[np.float64], Layout("float64")]
VectorOut = Annotated[NDArray[np.float64], Layout("float64", written=True)]
Indices = Annotated[NDArray[np.int64], Layout("int64")]
IndicesOut = Annotated[NDArray[np.int64], Layout("int64", written=True)]
Flags = Annotated[NDArray[np.bool_], Layout("boolean")]
FlagsOut = Annotated[NDArray[np.bool_], Layout("boolean", written=True)]
# Unsigned, which spares numba its check for negative indices.
Ids = Annotated[NDArray[np.uint32], Layout("uint32")]
IdsOut = Annotated[NDArray[np.uint32], Layout("uint32", written=True)]
Matrix = Annotated[NDArray[np.float64], Layout("float64", 2)]
MatrixOut = Annotated[NDArray[np.float64], Layout("float64", 2, written=True)]
IndexMatrixOut = Annotated[NDArray[np.int64], Layout("int64", 2, written=True)]
RealVector = Annotated[NDArray[Any], Layout("real")]
RealMatrix = Annotated[NDArray[Any], Layout("real", 2)]
RealMatrixOut = Annotated[NDArray[Any], Layout("real", 2, written=True)]

NO_ITEMS: Indices = np.empty(0, np.int64)
EPSILON = float(np.finfo(np.float64).eps)
SINGLE_EPSILON = float(np.finfo(np.float32).eps)

LOADERS: list[Callable[[], object]] = []
_unregistered: list[Callable[..., Any]] = []
_compiling = threading.Lock()


def kernel(function: Callable[..., R]) -> Callable[..., R]:
    """Compile with exact floating-point semantics."""
    return _deferred(function, fastmath=False)


def fast_kernel(function: Callable[..., R]) -> Callable[..., R]:
    """Compile with sums reordered for SIMD. Every number in it must be finite."""
    return _deferred(function, fastmath=True)


def inlined(function: F) -> F:
    """A helper of kernels. One that is called from another file must be imported there by name; see `_cache_name`."""
    _unregistered.append(function)
    return function


def prefetch(array: NDArray[Any], position: int) -> None:
    """In a kernel, have the processor fetch this place in the flattened array. A place past the end does no harm."""


def popcount(word: Any) -> int:
    """The number of bits that are set. In a kernel it is one instruction."""
    return int(word).bit_count()


@functools.cache
def _compile_instructions() -> None:
    from llvmlite import ir
    from numba import int64, uint64, void
    from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
    from numba.extending import intrinsic, overload

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        for_reading, every_cache, data = int32_t(0), int32_t(3), int32_t(1)
        address = builder.bitcast(builder.gep(start, [arguments[1]]), voidptr_t)
        declared = get_or_insert_function(builder.module, kind, "llvm.prefetch")
        builder.call(declared, [address, for_reading, every_cache, data])

    instruction = intrinsic(lambda context, array, position: (void(array, int64), emit))
    overload(prefetch, inline="always")(lambda array, position: lambda array, position: instruction(array, position))
    count = intrinsic(lambda context, word: (int64(uint64), lambda _, builder, __, words: builder.ctpop(words[0])))
    overload(popcount, inline="always")(lambda word: lambda word: count(word))


def _deferred(function: Callable[..., R], fastmath: bool) -> Callable[..., R]:
    @functools.cache
    def load() -> Any:
        with _compiling:
            return _compile(function, fastmath)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return load()(*arguments)

    LOADERS.append(load)
    return call


def _cache_name(function: Callable[..., Any]) -> str:
    """numba's cache notices a change in the kernel's own file only, so its name stands for the helpers' files too."""
    called = (function.__globals__.get(name) for name in function.__code__.co_names)
    files = {helper.__code__.co_filename for helper in called if isinstance(helper, FunctionType)}
    others = sorted(files - {function.__code__.co_filename})
    return "_".join([function.__name__, *(f"{zlib.crc32(Path(file).read_bytes()):x}" for file in others)])


def _compile(function: Callable[..., Any], fastmath: bool) -> Any:
    import numba
    from numba.extending import register_jitable

    _compile_instructions()
    while _unregistered:
        register_jitable(forceinline=True, error_model="numpy")(_unregistered.pop())

    def numba_type(hint: Any, real: str) -> Any:
        if hint in (int, float, bool):
            return {int: numba.int64, float: numba.float64, bool: numba.boolean}[hint]
        layout = hint.__metadata__[0]
        dtype = getattr(numba, real if layout.dtype == "real" else layout.dtype)
        return numba.types.Array(dtype, layout.ndim, "C", readonly=not layout.written)

    hints = [hint for name, hint in get_type_hints(function, include_extras=True).items() if name != "return"]
    signatures = list(dict.fromkeys(tuple(numba_type(h, real) for h in hints) for real in ("float64", "float32")))
    function.__qualname__ = _cache_name(function)
    options = {"nogil": True, "fastmath": fastmath, "error_model": "numpy"}
    try:
        return numba.njit(signatures, cache=True, **options)(function)
    except (RuntimeError, OSError):  # no folder to cache in, or a full one
        return numba.njit(signatures, **options)(function)
