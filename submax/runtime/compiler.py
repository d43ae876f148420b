"""The numba side of `jit`: compiling a kernel, or loading it from disk."""

import functools
import sys
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import suppress
from types import FunctionType
from typing import Any, get_type_hints

import llvmlite
import numba
import numpy as np
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
from numba.extending import intrinsic, overload, overload_method, register_jitable

from submax.runtime.fingerprint import fingerprint, public_methods

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}

Prepare = Callable[[bool], None]  # its argument says whether compiling is sure to follow


def load(function: Any, single: bool, fastmath: bool, helpers: Container[object], prepare: Prepare) -> Any:
    """The kernel for its annotations, with "real" as float32 if `single`. `prepare` is called before any compiling."""
    if numba.config.DISABLE_JIT:
        return function
    signature = tuple(_numba_type(hint, single) for hint in _hints(function))
    options = {"nogil": True, "fastmath": fastmath, **OPTIONS}
    inputs = function, *_named_tuples(signature), repr(signature), repr(options), _toolchain()
    name = f"{function.__name__}_{fingerprint(*inputs, helpers=helpers)}"
    # numba names the kernel's symbols after this, and the files of its own cache. That cache does not notice a change
    # to a helper or a constant in another file, so it is the fingerprint in the name that keeps it from going stale.
    function.__qualname__ = name
    dispatcher = _from_own_cache(function, signature, options, on_miss=lambda: prepare(True))
    if dispatcher is None:
        prepare(False)  # numba's own cache does not say whether it will have to compile
        dispatcher = _from_numbas_cache(function, signature, options) or numba.njit(signature, **options)(function)
    dispatcher.disable_compile()
    return dispatcher


def _from_own_cache(
    function: Any, signature: tuple[Any, ...], options: dict[str, Any], on_miss: Callable[[], None]
) -> Any:
    """The kernel, loaded or compiled through `kernel_cache`. None if the private parts of numba that it needs differ.

    An error in the kernel itself is raised by the last way that `load` tries.
    """
    with suppress(Exception):
        from submax.runtime.kernel_cache import install

        dispatcher = numba.njit(**options)(function)
        install(dispatcher, function.__qualname__, on_miss)
        dispatcher.compile(signature)
        return dispatcher
    return None


def _from_numbas_cache(function: Any, signature: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """The kernel, loaded or compiled through numba's public cache. None after any fault of that cache."""
    with suppress(Exception):
        dispatcher = numba.njit(cache=True, **options)(function)
        try:
            dispatcher.compile(signature)
        except Exception:
            dispatcher.recompile()  # this empties the kernel's index, so that the next process replaces a damaged file
            raise
        return dispatcher
    return None


@functools.cache
def _toolchain() -> str:
    """What every kernel depends on: the versions of the compiler's parts, and how this file presents helpers to it."""
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
    settings = repr((numba.config.BOUNDSCHECK, numba.config.OPT))
    return fingerprint(*versions, settings, register, _only_for, register_instructions.__wrapped__)


def _named_tuples(types: Iterable[Any]) -> Iterator[type]:
    for each in types:
        if isinstance(each, numba.types.NamedTuple):
            yield each.instance_class
            yield from _named_tuples(each.types)


def _hints(annotated: Any) -> list[Any]:
    """Of each argument or field: a scalar type, an `ArrayType`, or a named tuple of those."""
    hints = (hint for name, hint in get_type_hints(annotated, include_extras=True).items() if name != "return")
    return [getattr(hint, "__metadata__", [hint])[0] for hint in hints]


def _numba_type(hint: Any, single: bool) -> Any:
    if hint in SCALARS:
        return SCALARS[hint]
    if isinstance(hint, type):
        return numba.types.NamedTuple([_numba_type(field, single) for field in _hints(hint)], hint)
    dtype = hint.dtype if hint.dtype != "real" else "float32" if single else "float64"
    return numba.types.Array(getattr(numba, dtype), hint.ndim, "C", readonly=not hint.written)


def register(helper: Any) -> None:
    """Let kernels call a function, or the methods of a named tuple."""
    if isinstance(helper, FunctionType):
        register_jitable(forceinline=True, **OPTIONS)(helper)
        return
    for name, method in public_methods(helper).items():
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
