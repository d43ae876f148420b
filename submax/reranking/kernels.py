"""The compiled loop of `rerank`. Items are compared in the precision of their embeddings.

Every strategy keeps one direction for each pick, and works out an item's merit from its cosines with those directions.
For `mmr` a direction is the pick's own. For `dispersion` it is the sum of the picks' own so far, so that one product
gives the sum of an item's cosines. For `dpp` it is the part of the pick that is orthogonal to the earlier picks, so
that an item's squared cosines add up to the share of it that the picks explain. The log of the share that is left is
the rise in the log-determinant.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.runtime.jit import (
    ArrayType,
    FlagsOut,
    Indices,
    IndicesOut,
    RealMatrix,
    RealMatrixOut,
    Vector,
    VectorOut,
    fast_kernel,
    inlined,
    kernel,
)

DPP, MMR, DISPERSION = range(3)
IN_SPAN = -1e30  # stands for a merit of minus infinity, which a fast kernel cannot hold
# If less than this share of an item is left unexplained, that is rounding, and the item lies in the span of the picks.
SINGLE_ROUNDING, DOUBLE_ROUNDING = 1e-5, 1e-12
LARGEST_CODE = 127
CODE_ERROR = 0.6  # steps: half of one for rounding a coordinate to its code, and the rest for rounding in the products

Codes = Annotated[NDArray[np.int8], ArrayType("int8", 2, written=True)]


@inlined
def _dot(left: Any, row: int, right: Any, other: int) -> Any:
    total = left.dtype.type(0)
    for column in range(left.shape[1]):
        total += left[row, column] * right[other, column]
    return total


@fast_kernel
def squared_lengths(points: RealMatrix) -> Vector:
    """This only multiplies and adds, so a NaN or an infinity in a row comes out in its length."""
    squares = np.empty(len(points))
    for item in range(len(points)):
        squares[item] = _dot(points, item, points, item)
    return squares


@fast_kernel
def products(points: RealMatrix, query: RealMatrix) -> Vector:
    """With the query's one row. Equal points get equal products, which BLAS does not promise."""
    found = np.empty(len(points))
    for item in range(len(points)):
        found[item] = _dot(points, item, query, 0)
    return found


@kernel
def all_between(numbers: Vector, low: float, high: float) -> bool:
    """False if there is a NaN."""
    inside = True
    for number in numbers:
        inside &= low <= number <= high
    return inside


@kernel
def z_scores(scores: Vector) -> Vector:
    """All 0 if the scores are equal. They are first brought between 0 and 1, so that no square overflows."""
    low = high = scores[0] / 2
    for score in scores:
        low, high = min(low, score / 2), max(high, score / 2)
    z, total, squares = np.zeros(len(scores)), 0.0, 0.0
    if low == high:
        return z
    for item in range(len(z)):
        z[item] = (scores[item] / 2 - low) / (high - low)
        total += z[item]
    for item in range(len(z)):
        z[item] -= total / len(z)
        squares += z[item] ** 2
    for item in range(len(z)):
        z[item] /= math.sqrt(squares / len(z))
    return z


@inlined
def _orthonormalize(directions: RealMatrixOut, last: int) -> None:
    """Gram-Schmidt. A second round mends the rounding of the first, if that took away much of the row."""
    for _ in range(2):
        for earlier in range(last):
            cosine = _dot(directions, last, directions, earlier)
            for column in range(directions.shape[1]):
                directions[last, column] -= cosine * directions[earlier, column]
        left = _dot(directions, last, directions, last)
        scale = directions.dtype.type(1 / math.sqrt(left) if left else 0.0)
        for column in range(directions.shape[1]):
            directions[last, column] *= scale
        if left > 0.25:
            break


@inlined
class Page(NamedTuple):
    """The items, and their merits given the picks so far."""

    points: RealMatrix
    scales: Vector  # one over each point's length, or 0 for a zero vector
    scores: Vector
    relevance: Vector  # an item's merit before any pick
    strategy: int
    diversity: float
    directions: RealMatrixOut
    merits: VectorOut
    compared: IndicesOut  # how many of the directions an item's merit takes into account
    overlaps: VectorOut  # of its cosines with those, the largest for `mmr`, and the sum of squares for `dpp`
    fits: FlagsOut
    codes: Codes  # for `dispersion`, each item's direction in one byte to a coordinate
    steps: VectorOut  # what a code of 1 stands for, in each item

    def beats(self, item: int, other: int) -> bool:
        """Ties go to the higher score, and then to the lower index."""
        if self.merits[item] != self.merits[other]:
            return bool(self.merits[item] > self.merits[other])
        if self.scores[item] != self.scores[other]:
            return bool(self.scores[item] > self.scores[other])
        return item < other

    def leader(self) -> int:
        """The best item that fits, by the merits as they stand. It is -1 if none fits."""
        best, highest = -1, 0.0
        for item in range(len(self.fits)):
            if self.fits[item] and (best < 0 or (self.merits[item] >= highest and self.beats(item, best))):
                best, highest = item, self.merits[item]
        return best

    def lazy_leader(self, best: int, known: int) -> int:
        """The best item that fits, once it has been compared with all `known` directions. `best` is a guess.

        Until then its merit is an overestimate, so an item is compared only for as long as it might still lead.
        """
        guess = best
        for turn in range(-1, len(self.fits)):
            item = guess if turn < 0 else turn
            if self.merits[item] >= self.merits[best] and self.fits[item]:
                while self.compared[item] < known and self.merits[item] >= self.merits[best]:
                    self.compare_further(item, known)
                if self.beats(item, best):
                    best = item
        return best

    def compare_further(self, item: int, known: int) -> None:
        direction = known - 1 if self.strategy == DISPERSION else self.compared[item]
        cosine = _dot(self.points, item, self.directions, direction) * self.scales[item]
        self.compared[item] = direction + 1
        if self.strategy == DISPERSION:
            self.merits[item] = self.relevance[item] + self.diversity * (known - cosine)
            return
        if self.strategy == MMR:
            self.overlaps[item] = max(self.overlaps[item], min(cosine, 1.0))
            self.merits[item] = self.relevance[item] - self.diversity * self.overlaps[item]
            return
        self.overlaps[item] += cosine * cosine
        unexplained = 1 - self.overlaps[item]
        rounding = SINGLE_ROUNDING if self.points.itemsize == 4 else DOUBLE_ROUNDING
        is_in_span = unexplained <= rounding or not self.scales[item]
        self.merits[item] = IN_SPAN if is_in_span else self.relevance[item] + math.log(unexplained)

    def add_direction(self, pick: int, known: int) -> None:
        for column in range(self.points.shape[1]):
            self.directions[known, column] = self.points[pick, column] * self.scales[pick]
        if self.strategy == DPP:
            _orthonormalize(self.directions, known)
        elif self.strategy == DISPERSION:
            for column in range(self.points.shape[1] if known else 0):
                self.directions[known, column] += self.directions[known - 1, column]
            self.overestimate_merits(known)

    def overestimate_merits(self, direction: int) -> None:
        """Under `dispersion` every merit rises with every pick. Reading is the cost, so this reads only the codes."""
        along, spread = self.directions[direction], 0.0
        for column in range(len(along)):
            spread += abs(along[column])
        for item in range(len(self.codes)):
            total = along.dtype.type(0)
            for column in range(len(along)):
                total += along.dtype.type(self.codes[item, column]) * along[column]
            least_cosines = self.steps[item] * (total - CODE_ERROR * spread)
            self.merits[item] = self.relevance[item] + self.diversity * (direction + 1 - least_cosines)


@inlined
def _quantize(points: RealMatrix, scales: Vector, codes: Codes, steps: VectorOut) -> None:
    for item in range(len(codes)):
        scale, powers = points.dtype.type(scales[item]), points.dtype.type(0)
        for column in range(points.shape[1]):  # SIMD can find the 8-norm, which is a little above the largest entry
            square = (points[item, column] * scale) * (points[item, column] * scale)
            powers += (square * square) * (square * square)
        steps[item] = math.sqrt(math.sqrt(math.sqrt(powers))) / LARGEST_CODE
        factor = points.dtype.type(scales[item] / steps[item] if steps[item] else 0.0)
        for column in range(points.shape[1]):
            codes[item, column] = np.int32(np.rint(points[item, column] * factor))


@inlined
def _new_page(
    points: RealMatrix, squares: Vector, scores: Vector, terms: Vector, strategy: int, diversity: float, k: int
) -> Page:
    n, dimensions = points.shape
    scales, relevance, merits = np.empty(n), np.empty(n), np.empty(n)
    for item in range(n):
        scales[item] = 1 / math.sqrt(squares[item]) if squares[item] else 0.0
        relevance[item] = (2 if strategy == DPP else 1) * (1 - diversity) * terms[item]
        merits[item] = IN_SPAN if strategy == DPP and not squares[item] else relevance[item]
    directions = np.empty((k, dimensions), points.dtype)
    compared, overlaps, fits = np.zeros(n, np.int64), np.zeros(n), np.ones(n, np.bool_)
    codes, steps = np.empty((n if strategy == DISPERSION else 0, dimensions), np.int8), np.empty(n)
    _quantize(points, scales, codes, steps)
    return Page(
        points,
        scales,
        scores,
        relevance,
        strategy,
        diversity,
        directions,
        merits,
        compared,
        overlaps,
        fits,
        codes,
        steps,
    )


@fast_kernel
def rank(
    points: RealMatrix,
    squares: Vector,
    scores: Vector,
    terms: Vector,
    strategy: int,
    diversity: float,
    k: int,
    costs: Vector,
    budget: float,
    groups: Indices,
    per_group: int,
) -> tuple[Indices, Vector]:
    """Up to k picks and their merits.

    `squares` are the points' squared lengths, and `terms` are the scores as the strategy counts them: z-scores for
    `dpp`. `costs` and `groups` are empty where there is no such limit.
    """
    page = _new_page(points, squares, scores, terms, strategy, diversity, k)
    picks, merits, taken = np.empty(k, np.int64), np.empty(k), np.zeros(len(groups), np.int64)
    known = 0
    for count in range(k):
        for item in range(len(costs)):
            page.fits[item] &= costs[item] <= budget
        for item in range(len(groups)):
            page.fits[item] &= taken[groups[item]] < per_group
        best = page.leader()
        if best < 0:
            return picks[:count], merits[:count]
        best = page.lazy_leader(best, known)
        picks[count], merits[count], page.fits[best] = best, page.merits[best], False
        if len(costs):
            budget -= costs[best]
        if len(groups):
            taken[groups[best]] += 1
        if count + 1 < k and not (strategy == DPP and merits[count] == IN_SPAN):
            page.add_direction(best, known)
            known += 1
    return picks, merits
