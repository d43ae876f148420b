"""The errors that the solver raises."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from difflib import get_close_matches
from typing import Self, TypedDict

_KEPT_START, _KEPT_END = 20, 57  # characters of a long text that a message quotes


class Fault(TypedDict):
    """One thing wrong with a request: a JSON Pointer to it, and how to mend it."""

    pointer: str
    detail: str


class SubmaxError(Exception):
    """The base of every error that submax raises."""


class InvalidProblem(SubmaxError, ValueError):
    """The problem is malformed. `errors` says where and why."""

    def __init__(self, errors: Sequence[Fault]) -> None:
        super().__init__(list(errors))
        self.errors = list(errors)

    @classmethod
    def at(cls, pointer: str, detail: str) -> Self:
        return cls([{"pointer": pointer, "detail": detail}])

    def __str__(self) -> str:
        return "\n".join(f"{e['pointer']}: {e['detail']}" if e["pointer"] else e["detail"] for e in self.errors)


class TooLarge(SubmaxError):
    """The problem would not fit in memory. The message says what would make it fit."""


class NoAnswer(SubmaxError):
    """The problem is well formed, but has no answer. Of a question, `errors` points at the field to change."""

    def __init__(self, detail: str = "", errors: Sequence[Fault] = ()) -> None:
        super().__init__(detail)
        self.errors = list(errors)


class Infeasible(NoAnswer):
    """It is proved that no set obeys the constraints. The message names those that clash."""


class NoSolutionFound(NoAnswer):
    """The search found no set that obeys the constraints, and no proof that there is none."""


# The errors of a well-formed problem, by the code under which a service reports them.
FAILURES: dict[str, type[SubmaxError]] = {
    "too_large": TooLarge,
    "infeasible": Infeasible,
    "no_solution_found": NoSolutionFound,
}


class SubmaxWarning(UserWarning):
    """One of a result's `warnings`."""

    def __init__(self, detail: str, code: str = "") -> None:
        super().__init__(detail)
        self.code, self.detail = code, detail


def pointer_to(*steps: object) -> str:
    """The JSON Pointer (RFC 6901) of a path."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)


@contextmanager
def within(*steps: object) -> Iterator[None]:
    """Put a path in front of the pointers of any `InvalidProblem` raised inside."""
    try:
        yield
    except InvalidProblem as error:
        prefix = pointer_to(*steps)
        raise InvalidProblem([{**e, "pointer": prefix + e["pointer"]} for e in error.errors]) from None


def show(value: object) -> str:
    """A caller's value as a message quotes it: spelt as in JSON, and short."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, list | tuple | dict):
        return "an object" if isinstance(value, dict) else f"a list of {len(value)}"
    if isinstance(value, int) and value.bit_length() > 1024:  # too long for str()
        return "a huge number"
    if type(value).__name__ == "LazyFrame":  # of polars, which prints as a query plan
        return "a LazyFrame (call .collect() on it first)"
    if getattr(value, "ndim", 0):  # an array or a data frame, which prints on many lines
        return f"an array of shape {tuple(getattr(value, 'shape', ()))}"
    return shortened(repr(shortened(value)) if isinstance(value, str) else str(value))


def first_few(names: Iterable[str], total: int, separator: str = ", ") -> str:
    """Such as "A, B and 3 more", for a message that has room for the first names out of `total`."""
    first = list(names)
    return separator.join(first) + (f" and {total - len(first):,} more" if total > len(first) else "")


def shortened(text: str) -> str:
    """A long text loses its middle. More of the end stays, since that tells one path or test id from another."""
    if len(text) <= _KEPT_START + len("...") + _KEPT_END:
        return text
    return f"{text[:_KEPT_START]}...{text[-_KEPT_END:]}"


def suggest(given: object, known: Sequence[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    known = [shortened(name) for name in known]
    nearest = get_close_matches((shortened(given) if isinstance(given, str) else show(given)).lower(), known, n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    names = [name for name in dict.fromkeys(known) if name.strip()]
    if not names:
        return "Those given are all empty."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."


@contextmanager
def relocated(old: str, new: str) -> Iterator[None]:
    """Errors that are raised inside about one place in the request are about another."""
    try:
        yield
    except InvalidProblem as error:
        raise InvalidProblem([{**e, "pointer": e["pointer"].replace(old, new, 1)} for e in error.errors]) from None


def as_term(index: int) -> AbstractContextManager[None]:
    """Errors about `/oracle` are about that term of a `sum` or `max`."""
    return relocated("/oracle", f"/oracle/terms/{index}")


def as_part(index: int) -> AbstractContextManager[None]:
    """Errors about `/constraint` are about that part of an `all_of`."""
    return relocated("/constraint", f"/constraint/constraints/{index}")
