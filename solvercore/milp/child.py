"""The process in which HiGHS runs, and the frames that it exchanges with its parent.

HiGHS can overrun its own time limit by many seconds, and a process can be ended at once. Run as a
script, this file reads one programme from standard input and writes reports to standard output. It
imports nothing of gridcommit, so that it starts quickly.
"""

import io
import json
import math
import os
import signal
import sys
import threading
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

Frame = dict[str, Any]


def write_frame(stream: IO[bytes], arrays: Mapping[str, ArrayLike]) -> None:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    stream.write(buffer.tell().to_bytes(8, "little"))
    stream.write(buffer.getbuffer())
    stream.flush()


def read_frame(stream: IO[bytes]) -> Frame | None:
    """The next frame, or None if the other side has gone."""
    size = int.from_bytes(stream.read(8), "little")
    data = stream.read(size)
    return dict(np.load(io.BytesIO(data))) if size and len(data) == size else None


def _solve(programme: Frame, out: IO[bytes]) -> None:
    """Report each better `bound` and `solution`, and at last the `status`."""
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in json.loads(str(programme["options"])).items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refuses the option {name} = {value}")
    lower, upper, cost, integer = programme["variables"]
    matrix = programme["start"], programme["index"], programme["value"]
    sizes = len(cost), programme["rows"].shape[1], len(programme["value"])
    by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    head = *sizes, by_column, minimise, float(programme["offset"])
    highs.passModel(
        *head, cost, lower, upper, *programme["rows"], *matrix, integer.astype(np.int32)
    )
    if len(known := programme["start_index"]):
        highs.setSolution(len(known), known.astype(np.int32), programme["start_value"])

    reported = -math.inf

    def report_bound(event: Any) -> None:
        nonlocal reported
        if reported < event.data_out.mip_dual_bound < math.inf:
            reported = event.data_out.mip_dual_bound
            write_frame(out, {"bound": reported})

    highs.cbMipInterrupt.subscribe(report_bound)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: write_frame(out, {"solution": np.array(event.data_out.mip_solution)})
    )
    highs.run()
    info = highs.getInfo()
    last: Frame = {"status": highs.getModelStatus().name, "nodes": max(info.mip_node_count, 0)}
    if highs.getSolution().value_valid:
        last["solution"] = highs.getSolution().col_value
    if last["status"] == "kOptimal":
        last["bound"] = info.mip_dual_bound if integer.any() else info.objective_function_value
    write_frame(out, last)


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on.
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever HiGHS prints must stay out of the frames.
    programme = read_frame(sys.stdin.buffer)

    def leave_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=leave_with_parent, daemon=True).start()
    if programme is not None:
        try:
            _solve(programme, out)
        except BrokenPipeError:
            os._exit(0)


if __name__ == "__main__":
    _main()
