"""Answers and proofs on public instances, beside HiGHS: `python -m benchmarks.quality FOLDER`.

Each figure is the worst over a family's instances. For p-median both ratios are taken on the total distance.
"""

import sys
import time
from collections import defaultdict
from pathlib import Path

import submax
from benchmarks.instances import Instance, read_folder
from benchmarks.measuring import duration, print_table
from benchmarks.programs import highs
from submax.warm import warm

SECONDS = 5


def _ratios(instance: Instance, value: float, bound: float | None) -> tuple[float, float]:
    """Against the best known, and as proved."""
    if instance.family != "p-median":
        return value / instance.best_known, value / bound if bound else 0.0
    distances = instance.oracle["distances"]
    ceiling = len(distances) * distances.max()
    return instance.best_known / (ceiling - value), max(0.0, ceiling - (bound or ceiling)) / (ceiling - value)


def _figures(instance: Instance) -> list[float]:
    request = {"oracle": instance.oracle, "constraint": instance.constraint, "seed": 0}
    auto, improved = submax.solve(request), submax.solve(request | {"improve": {"seconds": SECONDS}})
    began = time.perf_counter()
    picked, bound = highs(instance, SECONDS)
    highs_seconds, theirs = time.perf_counter() - began, (0.0, 0.0)
    if picked is not None:
        only_these = {
            "oracle": instance.oracle,
            "include": picked,
            "constraint": {"type": "cardinality", "k": len(picked)},
        }
        theirs = _ratios(instance, submax.solve(only_these).value, bound)
    ours = _ratios(instance, auto.value, None)[0], *_ratios(instance, improved.value, improved.upper_bound)
    return [*ours, *theirs, auto.seconds, highs_seconds, picked is None]


def _row(family: str, figures: list[list[float]]) -> list[str]:
    *ratios, auto_seconds, highs_seconds, unanswered = zip(*figures, strict=True)
    ours = [f"{min(column):.4f}" for column in ratios[:3]]
    answered = [
        [ratio for ratio, missing in zip(column, unanswered, strict=True) if not missing] for column in ratios[3:]
    ]
    theirs = [f"{min(column):.4f}" if column else "–" for column in answered]
    timing = [duration(max(auto_seconds)), duration(max(highs_seconds))]
    return [f"{family} ({len(figures)})", ours[0], timing[0], *ours[1:], *theirs, str(sum(unanswered)), timing[1]]


def main(folder: str) -> None:
    warm()
    families = defaultdict(list)
    for instance in read_folder(Path(folder)):
        families[instance.family].append(_figures(instance))
    header = ["family", "`auto`", "its time", "improved", "proved", "HiGHS", "HiGHS proved", "no answer", "its time"]
    print_table(header, (_row(family, figures) for family, figures in families.items()))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
