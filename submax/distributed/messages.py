"""What passes between steps, as bytes: JSON, and the arrays that it refers to. Nothing is pickled."""

import io
import json
from typing import Any

import numpy as np
import scipy

from submax.distributed.rows import ItemRows
from submax.runtime.sparse import is_sparse

Message = dict[str, Any]  # of JSON data, arrays and `ItemRows`
FORMAT = 1  # a service keeps the messages of unfinished jobs across an upgrade


def encode(message: Message) -> bytes:
    arrays: list[Any] = []

    def refer(value: Any) -> Any:
        if isinstance(value, ItemRows):
            return {"$rows": vars(value)}
        if is_sparse(value):
            return {"$sparse": [value.data, value.indices, value.indptr, value.shape]}
        if isinstance(value, np.generic):
            return value.item()
        arrays.append(value)
        return {"$array": len(arrays) - 1}

    text = json.dumps({**message, "format": FORMAT}, default=refer)  # unlike orjson, it keeps infinity
    file = io.BytesIO()
    np.savez(file, *arrays, text=np.frombuffer(text.encode(), np.uint8), allow_pickle=False)
    return file.getvalue()


def decode(data: bytes) -> Message:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:

        def resolve(found: dict[str, Any]) -> Any:
            if "$rows" in found:
                return ItemRows(**found["$rows"])
            if "$sparse" in found:
                return scipy.sparse.csr_array(tuple(found["$sparse"][:3]), tuple(found["$sparse"][3]))
            return arrays[f"arr_{found['$array']}"] if "$array" in found else found

        message: Message = json.loads(arrays["text"].tobytes(), object_hook=resolve)
    del message["format"]
    return message
