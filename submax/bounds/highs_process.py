"""Runs HiGHS on one integer program. It is a script: the program comes on standard input, and reports go out pickled.

It ends when standard input closes, so it never outlives its caller.
"""

import os
import pickle
import sys
import threading
from typing import Any

import highspy
import numpy as np


def main() -> None:
    reports, lowest = os.fdopen(os.dup(1), "wb"), [np.inf]
    os.dup2(2, 1)  # whatever HiGHS prints must not get among the reports
    model, integers, start, options = pickle.load(sys.stdin.buffer)
    threading.Thread(target=lambda: os.read(0, 1) or os._exit(0), daemon=True).start()

    def send(kind: str, content: object) -> None:
        pickle.dump((kind, content), reports)
        reports.flush()

    def send_set(values: Any) -> None:
        send("set", np.flatnonzero(np.asarray(values)[:integers] > 0.5))

    def send_bound(bound: float) -> None:
        if -np.inf < bound < lowest[0]:
            lowest[0] = bound
            send("bound", bound)

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, **options}.items():
        highs.setOptionValue(name, value)
    costs, starts, columns, values, lower, upper = model
    width, height = len(costs), len(lower)
    row_wise, maximise, kinds = 2, -1, (np.arange(width) < integers).astype(np.int32)
    bounds = np.zeros(width), np.ones(width), lower, upper
    highs.passModel(width, height, len(values), row_wise, maximise, 0.0, costs, *bounds, starts, columns, values, kinds)
    if start is not None:
        highs.setSolution(integers, np.arange(integers, dtype=np.int32), start)
    highs.cbMipImprovingSolution.subscribe(lambda event: send_set(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: send_bound(event.data_out.mip_dual_bound))
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        send_set(highs.getSolution().col_value)
        send_bound(highs.getInfo().mip_dual_bound)
    send({"kOptimal": "optimal", "kInfeasible": "infeasible"}.get(status.name, "failed"), None)
    os._exit(0)


if __name__ == "__main__":
    main()
