"""Uploads large files to a `submax serve` of its own, and reports the API's memory meanwhile.

Run from the project's root: python -m benchmarks.upload
"""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import submax
from tests.support.servers import Server


def write_files(folder: Path) -> list[Path]:
    rng = np.random.default_rng(0)
    np.save(folder / "embeddings.npy", rng.random((1_000_000, 125), np.float32))
    np.savetxt(folder / "table.csv", rng.random((1_000_000, 10)), "%.7f", ",")
    return [folder / "embeddings.npy", folder / "table.csv"]


def resident_megabytes(api: psutil.Process) -> list[float]:
    """Of each of the API's processes."""
    sizes = []
    for process in [api, *api.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            # Between fork and exec a child still counts its parent's pages as its own.
            if process.ppid() in (api.pid, api.ppid()) or process.cmdline() != api.cmdline():
                sizes.append(process.memory_info().rss / 1e6)
    return sizes


def measure(client: submax.Client, api: psutil.Process, path: Path) -> str:
    before, start = resident_megabytes(api), time.perf_counter()
    largest, total = max(before), sum(before)
    with ThreadPoolExecutor(1) as pool:
        upload = pool.submit(client.upload, path)
        while not upload.done():
            sizes = resident_megabytes(api)
            largest, total = max(largest, *sizes), max(total, sum(sizes))
            time.sleep(0.02)
    return (
        f"{path.name}, {upload.result().size / 1e6:.0f} MB: {time.perf_counter() - start:.1f} s; "
        f"largest API process {largest:.0f} MB; all of them grew by {total - sum(before):.0f} MB"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder, "server"), SUBMAX_WORKERS=1)
        try:
            client = submax.Client(server.start().url)
            for path in write_files(Path(folder)):
                print(measure(client, server.part("api"), path))
        finally:
            server.close()


if __name__ == "__main__":
    main()
