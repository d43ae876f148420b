import os

import psutil
import pytest

from submax.runtime import machine

UNIT = "system.slice/submax.service"


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/", {"memory.max": "5000", "cpu.max": "150000 100000"}),
        (f"0::/{UNIT}", {f"{UNIT}/memory.max": "5000", f"{UNIT}/cpu.max": "100000 100000"}),
        (f"0::/{UNIT}", {f"{UNIT}/memory.max": "max", f"{UNIT}/memory.high": "5000", f"{UNIT}/cpu.max": "5 10"}),
        (
            f"0::/{UNIT}",
            {f"{UNIT}/memory.max": "9000", "system.slice/memory.max": "5000", "system.slice/cpu.max": "1 1"},
        ),
        (
            f"4:memory:/{UNIT}\n2:cpu,cpuacct:/not/mounted/here\n0::/",
            {f"memory/{UNIT}/memory.limit_in_bytes": "5000", "cpu/cpu.cfs_quota_us": "1", "cpu/cpu.cfs_period_us": "1"},
        ),
    ],
    ids=["container", "systemd unit", "MemoryHigh", "slice", "version 1"],
)
def test_the_tightest_limit_on_this_process_counts(tmp_path, monkeypatch, own, files):
    monkeypatch.setattr(machine, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)

    def limits():
        return machine.memory_limit.__wrapped__(), machine.cores.__wrapped__()

    assert limits() == (psutil.virtual_memory().total, 8)
    for name, text in {"own": own, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert limits() == (5000, 1)
