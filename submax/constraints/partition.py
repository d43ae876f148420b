from collections.abc import Mapping
from typing import Any

import numpy as np

from submax.constraints.base import Constraint, require_one_each
from submax.constraints.limits import ANY_NUMBER, Count, Limit, Quotas
from submax.errors import InvalidProblem, pointer_to, show, suggest
from submax.io.fields.arrays import as_list, first_true
from submax.io.fields.kinds import GroupLimits, GroupsLike
from submax.io.fields.names import Labels, encode_keys, key
from submax.io.fields.scalars import integer
from submax.runtime.jit import Indices


class Partition(Constraint):
    """From each of the `groups`, no fewer items than `at_least` and no more than `limits`; and at most `k` in all.

    Each of the two is one number, or an object by group; a group left out has no such limit.
    """

    type = "partition"

    def __init__(
        self, groups: GroupsLike, limits: GroupLimits = None, k: int | None = None, at_least: GroupLimits = None
    ) -> None:
        if limits is None and at_least is None:
            raise InvalidProblem.at("/constraint/limits", "Give limits, at_least, or both.")
        given = as_list(groups, "/constraint/groups", "names or whole numbers")
        self._groups, self._codes = encode_keys(given, lambda position: f"/constraint/groups/{position}")
        self.k = None if k is None else integer(k, "/constraint/k")
        self._most = self._by_group(limits, "/constraint/limits", default=ANY_NUMBER)
        self._least = self._by_group(at_least, "/constraint/at_least", default=0)
        if (group := first_true(self._least > self._most)) is not None:
            needs = f"The group {show(list(self._codes)[group])} needs at least {self._least[group]:,} items"
            raise InvalidProblem.at("/constraint/at_least", f"{needs}, but its limit is {self._most[group]:,}.")

    def _by_group(self, given: Any, at: str, default: int) -> Indices:
        if not isinstance(given, Mapping):
            return np.full(len(self._codes), default if given is None else min(ANY_NUMBER, integer(given, at)))
        numbers = np.full(len(self._codes), default)
        for name, number in given.items():
            place = at + pointer_to(name)
            if key(name, place) not in self._codes:
                known = list(self._codes)[:2000]
                raise InvalidProblem.at(place, f"No item is in the group {show(name)}. {suggest(name, known)}")
            numbers[self._codes[key(name, place)]] = min(ANY_NUMBER, integer(number, place))
        return numbers

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        require_one_each(len(self._groups), n, "groups")
        quotas = Quotas(self._groups, list(self._codes), self._least, self._most)
        return [quotas] if self.k is None else [quotas, Count(0, self.k, has_usage=False)]
