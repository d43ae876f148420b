"""Several files, one below the other: `{"datasets": [ID, …]}` or `{"files": [PATH, …]}`."""

import glob
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from submax.errors import InvalidProblem, show
from submax.io.columns import fold
from submax.io.files.references import OPTIONS
from submax.io.labelled import Axis, Key, Labelled
from submax.io.sources import Columns
from submax.runtime.sparse import is_sparse

SINGULAR = {"datasets": "dataset", "files": "file"}
MOST_MEMBERS = 10_000  # the API looks up each one's description


class Header(NamedTuple):
    """What a matrix has in each row, as far as that is known."""

    width: int | None = None
    names: Sequence[str] | None = None


def stack_key(value: object) -> str | None:
    """Which of the two a reference has. Data by label may have an item called "files" too, among other labels."""
    if not isinstance(value, dict):
        return None
    key = next((key for key in SINGULAR if isinstance(value.get(key), list | tuple | str)), None)
    if key is None or all(name in SINGULAR or name in OPTIONS for name in value):
        return key
    names = value[key]  # With an unknown field, it is a reference only if it plainly names datasets or files.
    first = names if isinstance(names, str) or not names else names[0]
    return key if isinstance(first, str) and re.search(r"^[0-9a-f]{64}$|\*", first) else None


def members_of(reference: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    """A reference for each file, with the options that they share."""
    names, options = reference[key], {name: value for name, value in reference.items() if name != key}
    if isinstance(names, str) or not 0 < len(names) <= MOST_MEMBERS:
        raise InvalidProblem.at(f"/{key}", f"Expected a list of 1 to {MOST_MEMBERS:,} {key}, found {show(names)}.")
    for other in options.keys() & {*SINGULAR, *SINGULAR.values()}:
        raise InvalidProblem.at(f"/{other}", f"Give {other} or {key}, not both.")
    for position, name in enumerate(names):
        if not isinstance(name, str):
            raise InvalidProblem.at(f"/{key}/{position}", f"Expected a string, found {show(name)}.")
    return [{SINGULAR[key]: name, **options} for name in names]


def matching_files(folder: Path, patterns: Any) -> list[str]:
    """Each pattern's files in the order of their names, in which part-2 comes before part-10."""
    found: list[str] = []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        if not isinstance(pattern, str) or "\0" in pattern:
            raise InvalidProblem.at("/files", f"Expected a pattern or a list of paths, found {show(pattern)}.")
        names = [pattern] if (folder / pattern).is_file() else glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        if not (names := [name for name in names if (folder / name).is_file()]):
            raise InvalidProblem.at("/files", f"No file matches {str(folder / pattern)!r}.")
        found += sorted(names, key=lambda name: (re.sub(r"[0-9]+", lambda run: run[0].zfill(40), name), name))
    return found


def title_of(member: Mapping[str, Any]) -> str:
    key = "dataset" if "dataset" in member else "file"
    return f"{key} {member[key][-200:]!r}"


@contextmanager
def as_member(position: int, member: Mapping[str, Any]) -> Iterator[None]:
    """Errors inside this block say which of the files is at fault."""
    try:
        yield
    except InvalidProblem as error:
        key, fault = "dataset" if "dataset" in member else "file", error.errors[0]
        at = f"/{key}s/{position}" if fault["pointer"] in ("", f"/{key}") else fault["pointer"]
        raise InvalidProblem.at(at, f"In {title_of(member)}: {fault['detail']}") from None


def header_of(found: Labelled) -> Header:
    width = found.values.shape[1] if getattr(found.values, "ndim", 1) == 2 else None
    return Header(width, found.columns.labels if found.columns else None)


def require_alike(header: Header, first: Header) -> None:
    if header.width and first.width and header.width != first.width:
        found = f"The rows have {header.width:,} numbers, but those of the first file have {first.width:,}."
        raise InvalidProblem.at("", f"{found} All need the same columns.")
    for name, expected in zip(header.names or (), first.names or (), strict=False):
        if fold(name) != fold(expected):
            found = f"The column {show(name)} stands where the first file has {show(expected)}."
            raise InvalidProblem.at("", f'{found} Name the "columns" that all have.')


def require_rows(found: Labelled) -> Labelled:
    """Only data with a row for each item can be stacked."""
    import scipy.sparse  # it is slow to import, and only a solve needs it

    values = found.values
    if type(found) is not Labelled or isinstance(values, Columns | Mapping):
        raise InvalidProblem.at("", "Only files with a row for each item can stand one below the other. Join them.")
    return Labelled(scipy.sparse.csr_array(values)) if is_sparse(values) else found


def stacked(each: Sequence[Labelled]) -> Labelled:
    values = stacked_values([found.values for found in each])
    axes = [found.rows for found in each if found.rows]
    if len(axes) < len(each):
        return Labelled(values, None, each[0].columns)
    keys, others = _shared_keys([axis.keys for axis in axes]), _shared_keys([axis.others for axis in axes])
    return Labelled(values, Axis(sum(axis.length for axis in axes), keys, others=others), each[0].columns)


def _shared_keys(by_file: Sequence[Sequence[Key]]) -> list[Key]:
    """Those that every file has, with the labels of all files."""
    joined = []
    for key in by_file[0]:
        alike = [next((own for own in keys if fold(own.title) == fold(key.title)), None) for keys in by_file]
        if len(shared := [own for own in alike if own]) == len(by_file):
            joined.append(Key(key.title, max(own.trust for own in shared), partial(_joined_labels, shared)))
    return joined


def stacked_values(each: Sequence[Any]) -> Any:
    import scipy.sparse

    if all(isinstance(values, np.ndarray) for values in each):
        return np.concatenate(each)
    if all(map(is_sparse, each)):
        return scipy.sparse.vstack(each, format="csr")
    if any(map(is_sparse, each)):
        raise InvalidProblem.at("", "Some of the files are sparse and some are not. Save them all in one form.")
    return list(chain.from_iterable(values.tolist() if isinstance(values, np.ndarray) else values for values in each))


def _joined_labels(keys: Sequence[Key]) -> list[str]:
    return list(chain.from_iterable(key.labels for key in keys))
