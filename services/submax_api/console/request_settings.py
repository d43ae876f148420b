"""A request as a flat list of settings, by which the console tells what differs between jobs."""

from collections.abc import Iterator, Mapping
from hashlib import sha256
from typing import Any

import orjson

_NO_SETTINGS = ("metadata", "tag", "priority", "callback_url")
_WRAPPERS = ("question", "oracle", "constraint", "constraints")  # which would only lengthen every name
_LONGEST_TEXT = 60
_DEEPEST = 6


def settings_of(request: Mapping[str, Any]) -> dict[str, str]:
    """All that bears on the answer, except the number of picks. Equal settings have equal texts."""
    return dict(_flattened({name: value for name, value in request.items() if name not in _NO_SETTINGS}, ()))


def fingerprint(data: bytes) -> str:
    return f"data {sha256(data).hexdigest()[:8]}"


def _flattened(value: Any, path: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    is_group_of_fields = isinstance(value, Mapping) and ("type" in value or path in ((), ("question",), ("improve",)))
    if is_group_of_fields and len(path) < _DEEPEST:
        for name, inner in value.items():
            is_count = name == "k" and (value.get("type") == "cardinality" or path == ("question",))
            if inner is not None and not is_count:
                yield from _flattened(inner, (*path, name))
    elif path[-1] in ("constraints", "terms") and isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from _flattened(inner, (*path, f"{path[-1].removesuffix('s')} {number}"))
    else:
        names = path if path[-1] == "type" and len(path) == 2 else [name for name in path if name not in _WRAPPERS]
        yield " ".join(names), _text(value)


def _text(value: Any) -> str:
    if isinstance(value, Mapping) and isinstance(value.get("dataset"), str):
        options = [f"{name} {_text(inner)}" for name, inner in sorted(value.items()) if name != "dataset"]
        return ", ".join([f"file {value['dataset'][:8]}", *options])
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    data = value.encode() if isinstance(value, str) else orjson.dumps(value, option=orjson.OPT_SORT_KEYS)
    return data.decode() if len(data) <= _LONGEST_TEXT else fingerprint(data)
