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
ROUNDS = 3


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


def _in_turns(name: str, entrants: list[str], rounds: int = ROUNDS) -> dict[str, list[Timing]]:
    """Taking turns, so that a slow spell of the machine falls on all alike."""
    turns = [{who: in_own_process(_run, name, who) for who in entrants} for _ in range(rounds)]
    return {who: [turn[who] for turn in turns] for who in entrants}


def _middle(timings: list[Timing]) -> Timing:
    return sorted(timings, key=lambda timing: timing.seconds)[len(timings) // 2]


def _row(name: str) -> list[str]:
    peers = {who: timings[0] for who, timings in _in_turns(name, list(RACES[name].peers), rounds=1).items()}
    rival = min(peers, key=lambda who: peers[who].seconds)
    turns = _in_turns(name, ["greedy", rival, "floor"])
    ours, peers[rival], floor = map(_middle, turns.values())
    ratios = [theirs.seconds / own.seconds for own, theirs in zip(turns["greedy"], turns[rival], strict=True)]
    fastest = peers[rival]
    return [
        name,
        duration(ours.seconds),
        duration(floor.seconds),
        ", ".join(f"{who} {duration(timing.seconds)}" for who, timing in peers.items()),
        f"{fastest.seconds / ours.seconds:.1f}× ({min(ratios):.1f}–{max(ratios):.1f})",
        f"{min(timing.outcome[1] for timing in peers.values()) / ours.seconds:.1f}×",
        f"{ours.outcome[0] / fastest.outcome[0]:.5f}",
        f"{ours.megabytes:.0f} / {fastest.megabytes:.0f}",
    ]


def main(only: str = "") -> None:
    speed_ups = ["speed-up", "without the peer's compiling"]
    header = ["workload", "submax", "floor", "peers", *speed_ups, "value ratio", "MB, submax / peer"]
    print_table(header, (_row(name) for name in RACES if only in name))
    for name, race in RACES.items():
        if only in name and race.oracle is relevance_and_dispersion:
            auto, plain = (_middle(timings).seconds for timings in _in_turns(name, ["auto", "greedy"]).values())
            print(f"\n`auto` on {name}: {duration(auto)}, or {auto / plain:.1f} Greedy runs.")


if __name__ == "__main__":
    main(*sys.argv[1:])
