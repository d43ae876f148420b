"""Functions of which the items are also the clients. A set's value is known only once every part has measured it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from submax.distributed.messages import Message
from submax.distributed.methods import base
from submax.distributed.methods.base import DistributedMethod, Findings
from submax.distributed.rows import ItemRows
from submax.geometry.embedding import Embedding
from submax.geometry.index import Nearest, PointIndex
from submax.geometry.neighbors import index_points
from submax.geometry.read import read_space
from submax.result import Result
from submax.runtime.jit import Indices


class MeasuredMethod(DistributedMethod):
    def offer_count(self, part: ItemRows) -> int:
        return self.quota(part)

    def begin(self, found: Findings, reports: Sequence[Message]) -> None:
        """The start is measured first, so that no answer is worse. The solve that follows it waits in the memo."""
        pool = found.pool
        sketch, found.trial = self.solve(pool, None)
        found.memo["sketch"] = replace(sketch, details={}).to_dict()
        if self.split.lists.has_start:
            start = pool.start
            found.memo["next"] = found.trial
            found.trial = pool.take(np.append(pool.included, start[pool.roles[start] < 0]))

    def result_of(self, found: Findings, trial: ItemRows, figure: float, **figures: Any) -> Result:
        """The solve on the candidates gives all that does not depend on the set, such as the function's class."""
        sketch = Result.from_dict(found.memo["sketch"])
        if self.split.lists.has_start:
            found.memo.setdefault("start", figure)
        objective = replace(sketch.objective, value=figure, start=found.memo.get("start"))
        selected, usage = trial.items.tolist(), [len(trial)]
        return replace(
            sketch, selected=selected, labels=trial.labels, objective=objective, usage=usage, warnings=[], **figures
        )

    def indexed(self, clients: ItemRows, items: ItemRows) -> PointIndex:
        """An index of these clients, to be asked about the positions of these items."""
        embedding = Embedding(read_space(items.matrix, self.split.layout.metric, clients.matrix))
        return index_points(embedding, embedding.clients(np.arange(len(clients))), self.run)

    def nearest(self, clients: ItemRows, items: ItemRows) -> Nearest:
        return self.indexed(clients, items).nearest(np.arange(len(items)), self.run)

    @property
    def has_assignment(self) -> bool:
        return self.split.n <= base.MOST_ASSIGNED

    def assignment(self, trial: ItemRows, reports: Sequence[Message]) -> dict[str, Any]:
        """The reports have each client's place in the trial set, or -1."""
        if not self.has_assignment:
            return {}
        owners: Indices = np.concatenate([report["owners"] for report in reports])
        return {"assignment": np.ma.masked_less(np.append(trial.items, -1)[owners], 0).tolist()}
