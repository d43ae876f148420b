"""The numba side of `jit`: compiling a kernel, or loading it from disk."""

import functools
import inspect
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, get_type_hints

import numba
from llvmlite import ir
from numba.core import caching
from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
from numba.core.runtime import rtsys
from numba.extending import intrinsic, overload, overload_method, register_jitable

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}


class _Unchecked:
    def ensure_cache_path(self) -> None:
        """numba passes over a folder that it cannot write to, even if the kernels are in it."""


class _ReadOnlyCache(caching.FunctionCache):  # type: ignore[misc]
    class _impl_class(caching.CompileResultCacheImpl):  # type: ignore[misc]
        _locator_classes = tuple(
            type(locator.__name__, (_Unchecked, locator), {})
            for locator in (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator)
        )


class _Cache(caching.NullCache):  # type: ignore[misc]
    """numba's cache, but it reads from read-only folders too, and loads without setting up the whole compiler."""

    def __init__(self, function: Callable[..., Any], on_miss: Callable[[], None]) -> None:
        self._caches, self._on_miss = [], on_miss
        for kind in (_ReadOnlyCache, caching.FunctionCache):
            with suppress(RuntimeError, OSError):  # no such folder
                self._caches.append(kind(function))

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        for cache in self._caches:
            with suppress(OSError):
                if (compiled := cache._load_overload(signature, context)) is not None:
                    return compiled
        self._on_miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk
            for cache in self._caches:
                if not isinstance(cache, _ReadOnlyCache):
                    cache.save_overload(signature, compiled)


def load(function: Any, single: bool, fastmath: bool, on_miss: Callable[[], None]) -> Any:
    """The kernel for its annotations, with "real" as float32 if `single`. `on_miss` is called before any compiling."""
    if numba.config.DISABLE_JIT:
        return function
    hints = _hints(function)
    function.__qualname__ = _cache_name(function, hints) + "_single" * single
    dispatcher = numba.njit(nogil=True, fastmath=fastmath, **OPTIONS)(function)
    dispatcher._cache = _Cache(function, on_miss)
    dispatcher.compile(tuple(_numba_type(hint, single) for hint in hints))
    dispatcher.disable_compile()
    return dispatcher


def _hints(annotated: Any) -> list[Any]:
    """Of each argument or field: a scalar type, a `Layout`, or a named tuple of those."""
    hints = (hint for name, hint in get_type_hints(annotated, include_extras=True).items() if name != "return")
    return [getattr(hint, "__metadata__", [hint])[0] for hint in hints]


def _numba_type(hint: Any, single: bool) -> Any:
    if hint in SCALARS:
        return SCALARS[hint]
    if isinstance(hint, type):
        return numba.types.NamedTuple([_numba_type(field, single) for field in _hints(hint)], hint)
    dtype = hint.dtype if hint.dtype != "real" else "float32" if single else "float64"
    return numba.types.Array(getattr(numba, dtype), hint.ndim, "C", readonly=not hint.written)


def _cache_name(function: Callable[..., Any], hints: list[Any]) -> str:
    """numba's cache notices a change in the kernel's own file only, so its name stands for the helpers' files too."""
    called = (function.__globals__.get(name) for name in function.__code__.co_names)
    files = {helper.__code__.co_filename for helper in called if isinstance(helper, FunctionType)}
    files |= {inspect.getfile(hint) for hint in hints if isinstance(hint, type) and hint not in SCALARS}
    others = sorted(files - {function.__code__.co_filename})
    return "_".join([function.__name__, *(f"{zlib.crc32(Path(file).read_bytes()):x}" for file in others)])


def register(helper: Any) -> None:
    """Let kernels call a function, or the methods of a named tuple."""
    if isinstance(helper, FunctionType):
        register_jitable(forceinline=True, **OPTIONS)(helper)
        return
    for name, method in vars(helper).items():
        if isinstance(method, FunctionType) and not name.startswith("_"):
            overload_method(numba.types.NamedTuple, name, jit_options=OPTIONS)(_only_for(helper, method))


def _only_for(owner: type, method: FunctionType) -> Callable[..., Any]:
    return functools.wraps(method)(lambda self, *_, **__: method if self.instance_class is owner else None)


@functools.cache
def register_instructions(prefetch: Callable[..., None], popcount: Callable[..., int]) -> None:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        for_reading, every_cache, data = int32_t(0), int32_t(3), int32_t(1)
        address = builder.bitcast(builder.gep(start, [arguments[1]]), voidptr_t)
        declared = get_or_insert_function(builder.module, kind, "llvm.prefetch")
        builder.call(declared, [address, for_reading, every_cache, data])

    instruction = intrinsic(lambda context, array, position: (numba.void(array, numba.int64), emit))
    overload(prefetch, inline="always")(lambda array, position: lambda array, position: instruction(array, position))
    counts = numba.int64(numba.uint64)
    count = intrinsic(lambda context, word: (counts, lambda _, builder, __, words: builder.ctpop(words[0])))
    overload(popcount, inline="always")(lambda word: lambda word: count(word))
