"""Greedy against apricot, submodlib and pyversity: `python -m benchmarks.peers [PART OF A NAME]`.

Each is timed warm, from arrays to answer. For submax that includes validation and the bound.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import submax
from benchmarks.measuring import Timing, duration, in_own_process, print_table, timed
from benchmarks.races import RACES, relevance_and_dispersion

WARM_UP_SIZE = 600


def _ours(name: str, algorithm: str) -> Callable[[Any, int], Callable[[], Any]]:
    def entrant(x: Any, k: int) -> Callable[[], Any]:
        return lambda: (
            submax.maximize(RACES[name].oracle(x), submax.Cardinality(k), algorithm=algorithm, seed=0).selected
        )

    return entrant


def _without_compiling(call: Callable[[], Any]) -> float:
    """apricot compiles its kernels on every call."""
    from numba.core import event

    compiling = []
    with event.install_timer("numba:compiler_lock", compiling.append):
        began = time.perf_counter()
        call()
        seconds = time.perf_counter() - began
    return seconds - sum(compiling)


def _run(name: str, who: str) -> Timing:
    """Its outcome is the value of the picks, and the seconds less any compiling."""
    race = RACES[name]
    x = race.make(race.size)
    if who == "floor":
        return timed(lambda: race.floor(x))._replace(outcome=None)
    entrant = race.peers.get(who) or _ours(name, who)
    if who not in race.peers:
        from submax.warm import warm

        warm()
    entrant(race.make(WARM_UP_SIZE), 5)()
    call = entrant(x, race.k)
    timing = timed(call)
    bare = _without_compiling(call) if who == "apricot" else timing.seconds
    return timing._replace(outcome=(race.oracle(x)(timing.outcome), bare))


def _row(name: str) -> list[str]:
    ours, floor = in_own_process(_run, name, "greedy"), in_own_process(_run, name, "floor")
    peers = {who: in_own_process(_run, name, who) for who in RACES[name].peers}
    fastest = min(peers.values(), key=lambda timing: timing.seconds)
    return [
        name,
        duration(ours.seconds),
        duration(floor.seconds),
        ", ".join(f"{who} {duration(timing.seconds)}" for who, timing in peers.items()),
        f"{fastest.seconds / ours.seconds:.1f}×",
        f"{min(timing.outcome[1] for timing in peers.values()) / ours.seconds:.1f}×",
        f"{ours.outcome[0] / fastest.outcome[0]:.5f}",
        f"{ours.megabytes:.0f} / {fastest.megabytes:.0f}",
    ]


def main(only: str = "") -> None:
    header = ["workload", "submax", "floor", "peers", "speed-up", "less compiling", "value ratio", "MB, submax / peer"]
    print_table(header, (_row(name) for name in RACES if only in name))
    for name, race in RACES.items():
        if only in name and race.oracle is relevance_and_dispersion:
            auto, plain = (in_own_process(_run, name, algorithm).seconds for algorithm in ("auto", "greedy"))
            print(f"\n`auto` on {name}: {duration(auto)}, or {auto / plain:.1f} Greedy runs.")


if __name__ == "__main__":
    main(*sys.argv[1:])
