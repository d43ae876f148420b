"""Turns a request with arrays in it into JSON, uploading what is large. It means the same as in the library."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Set, ValuesView
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from submax.client.records import Dataset
from submax.client.saving import as_array, has_own_index, is_sparse
from submax.errors import InvalidProblem, SubmaxWarning, pointer_to, show, within
from submax.goals import TABLES
from submax.io.decimals import as_typed
from submax.io.fields.scalars import plain
from submax.io.frames import is_frame, is_series, series_as_frame, text_of
from submax.io.notices import gathering
from submax.io.sources import Columns
from submax.io.tensors import from_tensor

Upload = Callable[[object], str]  # gives the dataset's id
UploadParts = Callable[[tuple[Path, ...]], list[str]]

INLINE_NUMBERS = 100_000
INLINE_BYTES = 8 << 20  # of one list
_PARTS, _BY_GROUP = ("terms", "constraints"), ("limits", "at_least")
_MATRICES = ("distances", "similarity", "kernel", "features", "probabilities", "points", "clients", "given")


def data_fields(request: object) -> Iterator[tuple[dict[str, Any], str, tuple[object, ...]]]:
    """Every field in which a reference may stand: its holder, its name and its path. Tolerates malformed requests."""
    if not isinstance(request, dict):
        return
    if "labels" in request:
        yield request, "labels", ("labels",)
    if isinstance(question := request.get("question"), dict):
        yield from ((question, name, ("question", name)) for name in TABLES if name in question)
    pending: list[tuple[object, tuple[object, ...]]] = [
        (request.get(name), (name,)) for name in ("oracle", "constraint", "reach")
    ]
    for holder, path in pending:
        if isinstance(holder, dict):
            yield from ((holder, name, (*path, name)) for name in holder if name not in (*_PARTS, *_BY_GROUP))
            for name in _PARTS:
                if isinstance(parts := holder.get(name), list):
                    pending += [(part, (*path, name, position)) for position, part in enumerate(parts)]


def pack(request: Mapping[str, Any], upload: Upload, upload_parts: UploadParts) -> bytes:
    copy = _copied(request, ())
    with gathering() as notices:
        for holder, name, path in list(data_fields(copy)):
            with within(*path):
                value = _without_networkx(holder) if name == "edges" else holder[name]
                holder[name] = _packed(_with_parts_uploaded(value, upload_parts), name, upload)
    for found in notices:  # of what the service never gets to see
        warnings.warn(SubmaxWarning(found["detail"], found["code"]), stacklevel=3)
    for name in ("include", "exclude", "start"):
        if is_series(mask := copy.get(name)) and mask.dtype.kind == "b" and mask.index.dtype.kind not in "iu":
            copy[name] = [text_of(label) for label in mask.index[mask]]
    return _dumps(copy)


def _copied(value: Any, path: tuple[object, ...]) -> Any:
    """A copy of the request's objects that shares its arrays."""
    if len(path) > 200:
        raise InvalidProblem.at(pointer_to(*path[:3]), "This is nested too deep, or contains itself.")
    if isinstance(value, Dataset):
        return value.id if path[-1] == "dataset" or path[-2:-1] == ("datasets",) else {"dataset": value.id}
    if isinstance(value, Mapping) and not is_sparse(value) and not _is_networkx(value):
        if path and path[-1] in _MATRICES and all(isinstance(key, tuple) and len(key) == 2 for key in value):
            value = _nested(value)
        return {text_of(name): _copied(entry, (*path, name)) for name, entry in value.items()}
    if isinstance(value, list | tuple) and value and isinstance(value[0], Dataset | Path) and path[-1] != "datasets":
        return _copied({"datasets": value}, path)
    if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping | Dataset):
        return [_copied(entry, (*path, position)) for position, entry in enumerate(value)]
    value = plain(value)
    if isinstance(value, float | np.floating) and not math.isfinite(value) and "distances" not in path[:-1]:
        # JSON would have it as null, which in an optional field means the default.
        raise InvalidProblem.at(pointer_to(*path), f"Expected a finite number, found {value}.")
    return value


def _with_parts_uploaded(value: Any, upload_parts: UploadParts) -> Any:
    paths = value.get("datasets") if isinstance(value, dict) else None
    if isinstance(paths, list | tuple) and paths and all(isinstance(path, Path) for path in paths):
        return {**value, "datasets": upload_parts(tuple(paths))}
    return value


def _nested(pairs: Mapping[Any, Any]) -> dict[Any, dict[Any, Any]]:
    rows: dict[Any, dict[Any, Any]] = {}
    for (item, client), number in pairs.items():
        rows.setdefault(item, {})[client] = number
    return rows


def _is_networkx(value: object) -> bool:
    return any(kind.__module__.startswith("networkx") for kind in type(value).__mro__)


def _without_networkx(oracle: dict[str, Any]) -> Any:
    """The oracle's edges. A directed graph makes a cut directed."""
    from submax.io import graphs  # scipy is slow to import

    edges = oracle["edges"]
    if graphs.is_graph(edges) and oracle.get("type") == "max_cut" and oracle.get("directed") is None:
        oracle["directed"] = edges.is_directed()
    if not isinstance(edges := graphs.as_edges(edges, oracle.get("directed") is True), Columns):
        return edges
    import pyarrow as pa

    return pa.table([*edges.columns[:2], np.asarray(edges.columns[2], float)], names=["u", "v", "weight"])


def _packed(value: Any, name: str, upload: Upload) -> object:
    value = from_tensor(value)
    if isinstance(value, Path):
        return {"dataset": upload(value)}
    if is_series(value) and (has_own_index(value) or (name in (*_MATRICES, "sets") and value.dtype.kind == "O")):
        value = series_as_frame(value, pairs=name in (*_MATRICES, "edges"), ends_as_text=name != "edges")
    if is_frame(value):  # the names of its columns and rows matter, and only a file has room for them
        return {"dataset": upload(value)}
    if name in ("costs", "budget"):
        value = as_typed(np.asarray(value) if is_series(value) else value)
    if is_sparse(value):
        if name == "sets" or value.nnz > INLINE_NUMBERS:
            return {"dataset": upload(value)}
        triplets = value.tocoo()
        return {"shape": value.shape, "rows": triplets.row, "cols": triplets.col, "values": triplets.data * 1}
    if hasattr(value, "__array__") and (array := as_array(value)).ndim:
        # In a file, two columns of `sets` are pairs and any labels are text. Neither is so of an array.
        is_pairs = name == "sets" and array.dtype != bool
        if array.size > INLINE_NUMBERS and array.dtype.kind in "biuf" and name != "labels" and not is_pairs:
            return {"dataset": upload(array), **({"indices": True} if name == "edges" else {})}
        if name == "labels" and (is_series(value) or array.dtype.kind in "iu"):
            value = list(map(text_of, array.tolist()))
        else:
            value = (array * 1 if array.dtype == bool and name != "sets" else array).tolist()
    if isinstance(value, dict):
        uploadable = value.keys() == {"shape", "rows", "cols", "values"}
    else:
        uploadable = isinstance(value, list | tuple) and len(value) > 0 and not isinstance(value[0], dict)
    if not uploadable:
        return value
    text = _dumps(value)
    return {"dataset": upload(text)} if len(text) > INLINE_BYTES else orjson.Fragment(text)


def _dumps(value: object) -> bytes:
    try:
        return orjson.dumps(value, default=_plain, option=orjson.OPT_NON_STR_KEYS)
    except orjson.JSONEncodeError as error:
        raise InvalidProblem.at("", f"The request cannot be sent as JSON: {error.__cause__ or error}.") from None


def _plain(value: Any) -> object:
    """Through Python's floats, since float32 written in its own few digits would arrive as another number."""
    if hasattr(value, "__array__"):
        return as_array(value).tolist()
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, Set | range | tuple | ValuesView | Iterator):
        return list(value)
    raise TypeError(f"{show(value)} is a {type(value).__name__}")
