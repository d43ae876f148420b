"""`include`, `exclude` and `start`, where no process has all the labels."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from submax.distributed.rows import EXCLUDED, FREE
from submax.errors import InvalidProblem, show
from submax.io.fields.arrays import as_list
from submax.io.fields.names import item_list, mentions
from submax.runtime.jit import Indices


class ItemList:
    def __init__(self, value: Any, field: str, n: int) -> None:
        self.at, listed = f"/{field}", as_list(value, f"/{field}", "indices or labels", ordered=False)
        self.names: dict[str, int] = {}  # the place of each in the list
        if not any(isinstance(entry, str) for entry in listed):
            self.numbers = item_list(listed, self.at, n, None)
            self._places = np.arange(len(self.numbers))
            return
        codes = mentions(listed, lambda place: f"{self.at}/{place}").codes
        item_list(np.maximum(codes, 0).tolist() + [0] * (len(codes) == n), self.at, n, None)
        self.names = {str(listed[place]): place for place in np.flatnonzero(codes < 0)[::-1].tolist()}
        self._places = np.flatnonzero(codes >= 0)
        self.numbers = codes[self._places]

    def places(self, items: Indices, labels: Sequence[str] | None) -> Indices:
        """Where the list first has each of these consecutive items, or -1."""
        end = np.iinfo(np.int64).max
        places = np.array([self.names.get(label, end) for label in labels] if self.names and labels else [end])
        places, here = np.resize(places, len(items)), (self.numbers >= items[0]) & (self.numbers <= items[-1])
        np.minimum.at(places, self.numbers[here] - items[0], self._places[here])
        return np.where(places == end, -1, places)


class ItemLists:
    def __init__(self, request: Mapping[str, Any], n: int) -> None:
        self.has_start = request.get("start") is not None
        self._each = self.include, self.exclude, self.start = [
            ItemList(() if request.get(field) is None else request[field], field, n)
            for field in ("include", "exclude", "start")
        ]

    def mark(self, items: Indices, labels: Sequence[str] | None) -> tuple[Indices, Indices]:
        """The `roles` and `in_start` of a part's rows."""
        included, excluded, in_start = (each.places(items, labels) for each in self._each)
        clashes = [
            ("/exclude", (included >= 0) & (excluded >= 0), "both included and excluded. Take it off one list"),
            ("/start", (included >= 0) & (in_start < 0) & self.has_start, "included, so the start must have it too"),
            ("/start", (excluded >= 0) & (in_start >= 0), "excluded, so the start cannot have it"),
        ]
        for at, clashing, fault in clashes:
            if clashing.any():
                raise InvalidProblem.at(at, f"Item {items[clashing][0]} is {fault}.")
        return np.where(excluded >= 0, EXCLUDED, np.maximum(included, FREE)), in_start

    def mentioned(self, labels: Sequence[str] | None) -> list[str]:
        """Those of a part's labels that a list has."""
        names = {name for each in self._each for name in each.names}
        return [label for label in labels or () if label in names] if names else []

    def check_names(self, mentioned: Counter[str]) -> None:
        """Once all parts have said which labels they have."""
        for each in self._each:
            for name, place in each.names.items():
                if not mentioned[name]:
                    raise InvalidProblem.at(f"{each.at}/{place}", f"No item has the label {show(name)}.")
                if mentioned[name] > 1:
                    detail = f"The label {show(name)} is ambiguous: {mentioned[name]:,} items have it. Use an index."
                    raise InvalidProblem.at(f"{each.at}/{place}", detail)
