"""Turns a request with arrays in it into JSON, uploading what is large. It means the same as in the library."""

import math
from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any

import numpy as np
import orjson

from submax.client.saving import as_array, frame_columns, is_frame, is_sparse
from submax.errors import InvalidProblem, pointer_to, show, within

Upload = Callable[[object], str]  # gives the dataset's id

INLINE_NUMBERS = 100_000
INLINE_BYTES = 8 << 20  # of one list


def data_fields(request: object) -> Iterator[tuple[dict[str, Any], str, tuple[object, ...]]]:
    """Every field in which a reference may stand: its holder, its name and its path. Tolerates malformed requests."""
    if not isinstance(request, dict):
        return
    if "labels" in request:
        yield request, "labels", ("labels",)
    pending: list[tuple[object, tuple[object, ...]]] = [
        (request.get(name), (name,)) for name in ("oracle", "constraint")
    ]
    for holder, path in pending:
        if isinstance(holder, dict):
            yield from ((holder, name, (*path, name)) for name in holder if name not in ("terms", "limits"))
            if isinstance(terms := holder.get("terms"), list):
                pending += [(term, (*path, "terms", position)) for position, term in enumerate(terms)]


def pack(request: Mapping[str, Any], upload: Upload) -> bytes:
    copy = _copied(request, ())
    for holder, name, path in data_fields(copy):
        with within(*path):
            holder[name] = _packed(holder[name], name, upload)
    return _dumps(copy)


def _copied(value: Any, path: tuple[object, ...]) -> Any:
    """A copy of the request's objects that shares its arrays."""
    if len(path) > 200:
        raise InvalidProblem.at(pointer_to(*path[:3]), "This is nested too deep, or contains itself.")
    if isinstance(value, Mapping):
        return {str(name): _copied(entry, (*path, name)) for name, entry in value.items()}
    if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
        return [_copied(entry, (*path, position)) for position, entry in enumerate(value)]
    if isinstance(value, float | np.floating) and not math.isfinite(value):
        # JSON would have it as null, which in an optional field means the default.
        raise InvalidProblem.at(pointer_to(*path), f"Expected a finite number, found {value}.")
    return value


def _packed(value: Any, name: str, upload: Upload) -> object:
    if is_sparse(value):
        if name == "sets" or value.nnz > INLINE_NUMBERS:
            return {"dataset": upload(value)}
        triplets = value.tocoo()
        return {"shape": value.shape, "rows": triplets.row, "cols": triplets.col, "values": triplets.data * 1}
    if is_frame(value) and name in ("edges", "sets"):
        columns = frame_columns(value)
        if name == "sets" or len(value) > INLINE_NUMBERS:
            indices = all(column.dtype.kind in "iuf" for column in columns[: 1 if name == "sets" else 2])
            return {"dataset": upload(value), "indices": indices}
        value = list(zip(*(column.tolist() for column in columns), strict=True))
    elif hasattr(value, "__array__") and (array := as_array(value)).ndim:
        # In a file, two columns of `sets` are pairs and any labels are text. Neither is so of an array.
        if array.size > INLINE_NUMBERS and array.dtype.kind in "biuf" and name not in ("sets", "labels"):
            return {"dataset": upload(array), **({"indices": True} if name == "edges" else {})}
        value = (array * 1 if array.dtype == bool else array).tolist()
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
    if isinstance(value, Set | range | tuple):
        return list(value)
    raise TypeError(f"{show(value)} is a {type(value).__name__}")
