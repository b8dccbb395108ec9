"""Egret on a network, seed after seed. Only its calls of `Highs.run` are on the clock."""

import json
import subprocess
from dataclasses import asdict, replace
from pathlib import Path

import gridcommit as gc
from benchmarks.environment import PEER_PYTHON
from benchmarks.probes import Emit
from benchmarks.probes.subjects import load
from benchmarks.records import Sample, Task

# Egret's model is linear, so chords stand for each quadratic cost.
SEGMENTS = 8


def measure(task: Task, folder: Path, emit: Emit) -> None:
    case = load(task)
    fleet, request, outcome = (folder / f"{name}.json" for name in ("fleet", "request", "outcome"))
    units = tuple(replace(unit, bus="") for unit in case.thermal_units)
    alone = replace(case, network=None, thermal_units=units)
    gc.write_case(alone, fleet, format="pglib-uc", segments=SEGMENTS)
    asked = {
        "network": asdict(case)["network"],
        "sites": {unit.name: unit.bus for unit in case.thermal_units},
        "gap": task.gap,
        "limit": task.limit,
        "threads": task.threads,
    }
    script = Path(__file__).with_name("egret_network.py")
    samples = []
    for seed in range(task.seeds):
        request.write_text(json.dumps(asked | {"seed": seed}))
        subprocess.run([PEER_PYTHON, "-P", script, fleet, request, outcome], check=True)
        samples.append(Sample(**json.loads(outcome.read_text())))
        emit(samples=samples, seconds=sum(sample.seconds for sample in samples))
