"""The recipes of docs/guides/data-selection.md on scikit-learn's digits: `python -m benchmarks.data_selection`.

Each split holds out a third of the rows, on which a logistic regression is scored.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.datasets import load_digits
from sklearn.linear_model import LogisticRegression
from sklearn.metrics.pairwise import cosine_similarity
from sklearn.model_selection import train_test_split

from benchmarks.measuring import print_table
from benchmarks.recipes import recipes

SPLITS = 10
Comparison = tuple[str, str, float, float]  # the recipe, the measure, its figure, and that of random picks


def comparisons(manual: Any, seed: int) -> Iterator[Comparison]:
    pixels, digits = load_digits(return_X_y=True)
    x, held_x, y, held_y = train_test_split(pixels / 16, digits, test_size=1 / 3, random_state=seed)
    rng, everything = np.random.default_rng(seed), np.arange(len(x))

    def model(rows: Any, weights: Any = None) -> LogisticRegression:
        return LogisticRegression(C=10, max_iter=1000).fit(x[rows], y[rows], sample_weight=weights)

    def accuracy(rows: Any, weights: Any = None) -> float:
        return model(rows, weights).score(held_x, held_y)

    def some(rows: np.ndarray, count: int) -> np.ndarray:
        return rng.choice(rows, count, replace=False)

    def by_class(counts: list[int]) -> np.ndarray:
        return np.concatenate([some(everything[y == digit], count) for digit, count in enumerate(counts)])

    for count in (5, 50):
        subset = manual.balanced_subset(x, y, count)
        yield f"class quotas, {count} of each digit", "accuracy", accuracy(subset), accuracy(by_class([count] * 10))

    labelled, pool = np.split(rng.permutation(everything), [30])
    more = pool[manual.next_batch(x[pool], x[labelled], 30)], some(pool, 30)
    yield "a batch of 30, after 30 random rows", "accuracy", *(accuracy([*labelled, *rows]) for rows in more)

    # A model that has seen two of the digits only once fails mostly on those.
    labelled = by_class(rng.permutation([20] * 8 + [1] * 2).tolist())
    checked, pool = np.split(rng.permutation(np.setdiff1d(everything, labelled)), [200])
    failures = checked[model(labelled).predict(x[checked]) != y[checked]][:10]
    more = pool[manual.rows_like(x[pool], x[failures], 20)], some(pool, 20)
    yield "20 more rows like 10 failures", "accuracy", *(accuracy([*labelled, *rows]) for rows in more)

    # Weights have something to mend only where the classes differ in size.
    skewed = by_class([100] * 2 + [10] * 8)
    subset, weights = manual.weighted_subset(x[skewed], 30)
    shares = np.bincount(y[skewed]) / len(skewed)

    def misplaced(rows: np.ndarray, weights: Any = None) -> float:
        counts = np.bincount(y[rows], weights, minlength=10)
        return np.abs(counts / counts.sum() - shares).sum() / 2

    at_random = misplaced(some(skewed, 30))
    yield "30 of 280 skewed rows, with weights", "error in class shares", misplaced(skewed[subset], weights), at_random
    yield "the same, without weights", "error in class shares", misplaced(skewed[subset]), at_random

    kept = manual.without_near_duplicates(x, 0.95)
    both = kept, some(everything, len(kept))
    name = "near-duplicates at a cosine of 0.95"
    yield name, "rows kept", len(kept) / len(x), len(kept) / len(x)
    yield name, "rows with no such match", *((cosine_similarity(x, x[rows]).max(axis=1) < 0.95).mean() for rows in both)
    yield name, "accuracy", *map(accuracy, both)
    yield "all rows", "accuracy", *[accuracy(everything)] * 2


def main() -> None:
    manual, figures = recipes("data-selection"), defaultdict(list)
    for seed in range(SPLITS):
        for recipe, measure, *pair in comparisons(manual, seed):
            figures[recipe, measure].append(pair)
    rows = (
        [*names, *(f"{100 * each.mean():.1f} ± {100 * each.std():.1f}" for each in np.transpose(pairs))]
        for names, pairs in figures.items()
    )
    print_table(["recipe", "measure, in %", "its picks", "random picks"], rows)


if __name__ == "__main__":
    main()
