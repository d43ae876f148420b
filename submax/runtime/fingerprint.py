"""A hash of all that goes into a kernel's machine code, by which its cache file is named.

It covers the kernel, the helpers that it reaches in any file, and the values of the constants that they read. It is
taken from the bytecode in memory and not from the files, so it stays true of a process whose files are upgraded while
it runs, and an edit recompiles only the kernels that it affects.
"""

import hashlib
from collections.abc import Container, Iterator
from enum import Enum, EnumType
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def fingerprint(*values: object, helpers: Container[object] = ()) -> str:
    """Functions among `values` count with their code, and so do the `helpers` that they reach, however indirectly.

    Any other function counts by its name alone, since it is a library's or numba could not call it.
    """
    parts = _Walk(helpers, [value for value in values if isinstance(value, FunctionType)]).parts_of(values)
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:24]


class _Walk:
    def __init__(self, helpers: Container[object], roots: list[FunctionType]) -> None:
        self._helpers, self._roots = helpers, roots
        self._seen: set[object] = set()

    def parts_of(self, value: object) -> Iterator[object]:
        if isinstance(value, FunctionType) and (value in self._helpers or value in self._roots):
            yield from self._function(value)
        elif isinstance(value, type) and issubclass(value, tuple):
            yield from self._named_tuple(value)
        elif isinstance(value, EnumType):
            yield repr(value.__members__)
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames, value.co_argcount
            yield from self.parts_of(value.co_consts)
        elif isinstance(value, tuple):
            yield len(value), getattr(value, "_fields", None)
            for entry in value:
                yield from self.parts_of(entry)
        elif isinstance(value, frozenset):  # from `x in {...}`; its order differs from process to process
            yield sorted(map(repr, value))
        elif isinstance(value, np.ndarray):
            yield value.dtype.str, value.shape, value.tobytes()
        elif isinstance(value, int | float | complex | str | bytes | slice | Enum | np.generic | np.dtype | None):
            yield repr(value)
        else:
            yield getattr(value, "__name__", type(value).__name__)

    def _function(self, function: FunctionType) -> Iterator[object]:
        yield function.__module__, function.__name__
        if function not in self._seen:
            self._seen.add(function)
            enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
            keyword_defaults = tuple((function.__kwdefaults__ or {}).items())
            read = tuple(_globals_read(function))
            yield from self.parts_of((function.__code__, function.__defaults__, keyword_defaults, enclosed, read))

    def _named_tuple(self, record: type) -> Iterator[object]:
        yield record.__module__, record.__name__, getattr(record, "_fields", None)
        if record not in self._seen:
            self._seen.add(record)
            yield from self.parts_of(tuple(getattr(record, "_field_defaults", {}).items()))
            for method in public_methods(record).values():
                yield from self._function(method)


def public_methods(record: type) -> dict[str, FunctionType]:
    """The methods of a named tuple that a kernel may call."""
    members = vars(record).items()
    return {name: member for name, member in members if isinstance(member, FunctionType) and not name.startswith("_")}


def _globals_read(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """The globals that the function names, and the attributes that it names of the modules among them."""
    names = list(dict.fromkeys(_names_in(function.__code__)))
    namespaces = [function.__globals__]
    for namespace in namespaces:  # the list grows as modules are found
        for name in names:
            if name not in namespace:
                continue
            value = namespace[name]
            if not isinstance(value, ModuleType):
                yield name, value
            elif not any(vars(value) is known for known in namespaces):
                namespaces.append(vars(value))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # an inner function or a comprehension
            yield from _names_in(constant)
