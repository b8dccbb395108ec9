"""Make one measurement: `python -m benchmarks.probes TASK FOLDER`, which the harness runs."""

import importlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from benchmarks import procfs
from benchmarks.records import Task


def main() -> None:
    task, folder = Task(**json.loads(sys.argv[1])), Path(sys.argv[2])
    # Imported by name, so that no measurement carries the memory of another's libraries.
    probe = importlib.import_module(f"benchmarks.probes.{task.probe}")
    with (folder / "output.jsonl").open("w") as output:

        def emit(**fields: Any) -> None:
            print(json.dumps(fields), file=output, flush=True)

        probe.measure(task, folder, emit)
        emit(peak_mb=procfs.peak_mb(os.getpid()))


if __name__ == "__main__":
    main()
