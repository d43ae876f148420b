"""Functions whose data mentions items, by index or by label."""

import copy
from collections.abc import Sequence
from typing import Self

import numpy as np

from submax.errors import InvalidProblem
from submax.families.summing import signed_sum, sums_by_group
from submax.io.fields.arrays import LONGEST_SIDE
from submax.io.fields.names import Labels, Mentions
from submax.io.fields.scalars import integer
from submax.runtime.jit import Indices, Vector
from submax.search.evaluator import Evaluation
from submax.search.set_function import SetFunction

ABSENT = np.iinfo(np.int64).max


class NamingFunction(SetFunction):
    """`n` defaults to the number of labels, else the largest index plus one, so it is only final once bound."""

    mentioned: Indices

    def __init__(self, mentions: Mentions, n: int | None) -> None:
        self._mentions = mentions
        self._given_n = None if n is None else integer(n, "/oracle/n", 1, LONGEST_SIDE)
        self.n = self._given_n or max(len(mentions.names), int(mentions.codes.max(initial=-1)) + 1)
        if self._given_n:
            Mentions(mentions.codes, (), mentions.locate).resolve(self.n, None)

    def names(self) -> Sequence[str]:
        return self._mentions.names

    def bind(self, labels: Labels | None) -> Self:
        if labels is None and self.names():
            labels = Labels(self.names())
        bound = copy.copy(self)
        bound.n = self._given_n or (self.n if labels is None else len(labels))
        if not bound.n:
            raise InvalidProblem.at("/oracle", "There are no items. Give edges, n or labels.")
        if labels is None or len(labels) == bound.n:  # else the problem says what is wrong with the labels
            bound.mentioned = self._mentions.resolve(bound.n, labels)
        return bound

    def _ranks(self, items: Indices) -> Indices:
        """For each mention, the position of its item among `items`."""
        ranks = np.full(self.n, ABSENT)
        ranks[items] = np.arange(len(items))
        return ranks[self.mentioned]


def credit(ranks: Indices, weights: Vector, count: int) -> Vector:
    """Give each weight to the item at its rank, unless that is absent."""
    present = ranks != ABSENT
    return sums_by_group(ranks[present], weights[present], count)


def completed_edges(ranks: Indices, weights: Vector, count: int) -> Evaluation:
    """The evaluation where each edge's weight is gained by the item at its rank, which completes the edge."""
    return Evaluation(credit(ranks, weights, count), signed_sum(weights[ranks != ABSENT]))
