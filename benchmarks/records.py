"""What to measure, what was measured, and the file that keeps it."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple


@dataclass(frozen=True, kw_only=True)
class Task:
    """One measurement. Equal tasks are the same measurement."""

    probe: Literal["solve", "peer", "compile", "command"] = "solve"
    # An example, a pglib-uc case as `family/name`, or the arguments of a command.
    subject: str = ""
    copies: int = 1
    hours: int | None = None
    method: str = "auto"
    gap: float = 1e-4
    limit: float = 60.0
    threads: int = 1
    repeat: int = 1
    alone: bool = False
    # A guess at the seconds that it takes, which orders the queue.
    expected: float = field(default=5.0, compare=False)

    def __str__(self) -> str:
        words = [self.probe, self.subject]
        if self.probe in ("solve", "peer"):
            words += [f"gap={self.gap:g}", f"limit={self.limit:g}"]
        for name in ("copies", "hours", "method", "threads", "repeat"):
            if (value := getattr(self, name)) != getattr(Task, name):
                words.append(f"{name}={value}")
        return " ".join(filter(None, words))


class Event(NamedTuple):
    """A solver's best cost and bound at one moment."""

    seconds: float
    cost: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        if self.cost is None or self.bound is None:
            return None
        if self.cost <= self.bound:
            return 0.0
        return (self.cost - self.bound) / max(abs(self.cost), abs(self.bound))


@dataclass(frozen=True, kw_only=True)
class Run:
    """The outcome of a task."""

    seconds: float = 0.0
    events: Sequence[Event] = ()
    # Whether the solver ended by proving the gap that it was asked for.
    proven: bool = False
    phase: str = ""
    # A digest of the schedule, cost, bound and iteration count.
    answer: str = ""
    size: tuple[int, int] = (0, 0)  # Thermal units and periods.
    peak_mb: float = 0.0
    baseline_mb: float = 0.0
    # Processor time over wall time. Well under 1, something else was using the core.
    core_share: float = 1.0
    error: str = ""
    # The digest of the product's source, and the machine and versions.
    source: str = ""
    setup: Mapping[str, str] = field(default_factory=dict)

    @property
    def last(self) -> Event:
        return self.events[-1] if self.events else Event(self.seconds, None, None)

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Run":
        events = tuple(Event(*event) for event in fields.get("events", ()))
        return cls(**{**fields, "events": events, "size": tuple(fields.get("size", (0, 0)))})


def read_lines(path: Path) -> list[dict[str, Any]]:
    """The objects of a JSON-lines file, less any line that its writer did not live to finish."""
    objects = []
    for line in path.read_text().splitlines() if path.exists() else ():
        try:
            objects.append(json.loads(line))
        except json.JSONDecodeError:
            continue
    return objects


class Results:
    """A file that is only ever appended to. A task's latest run is the one that counts."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.runs = {Task(**line["task"]): Run.from_json(line["run"]) for line in read_lines(path)}

    def get(self, task: Task) -> Run | None:
        """The task's run, unless it failed or has not been made."""
        run = self.runs.get(task)
        return None if run is None or run.error else run

    def add(self, task: Task, run: Run) -> None:
        self.runs[task] = run
        line = json.dumps({"task": asdict(task), "run": asdict(run)})
        with self.path.open("a+b") as file:
            torn = file.tell() > 0 and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
            file.write(b"\n" * torn + line.encode() + b"\n")
