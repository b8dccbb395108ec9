"""Cores and memory, as Linux reports them. Memory is in MB of 10^6 bytes."""

import os
import re
from contextlib import suppress
from pathlib import Path


def physical_cores() -> list[int]:
    """One usable processor of each physical core; processor 0, the busiest, comes last."""
    cores: dict[str, int] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        siblings = _read(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        cores.setdefault(siblings or str(cpu), cpu)
    return sorted(cores.values(), reverse=True)


def processor_name() -> str:
    name = re.search(r"^model name\s*: (.*)", _read("/proc/cpuinfo"), re.MULTILINE)
    return name[1] if name else os.uname().machine


def machine_mb(field: str) -> float:
    return _megabytes("/proc/meminfo", field)


def resident_mb() -> float:
    return _megabytes("/proc/self/status", "VmRSS")


def peak_mb(pid: int) -> float:
    """The most that a live process has had resident. Unlike `ru_maxrss`, it is not inherited."""
    return _megabytes(f"/proc/{pid}/status", "VmHWM")


def children_peak_mb(pid: int) -> float:
    """The sum of the peaks of a process's live children."""
    children: list[str] = []
    with suppress(OSError):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            children += _read(f"{thread}/children").split()
    # Until a child has started its own program, it shows its parent's memory.
    command = _read(f"/proc/{pid}/cmdline")
    return sum(peak_mb(int(c)) for c in children if _read(f"/proc/{c}/cmdline") != command)


def _megabytes(path: str, field: str) -> float:
    found = re.search(rf"^{field}:\s*(\d+) kB", _read(path), re.MULTILINE)
    return int(found[1]) * 1024 / 1e6 if found else 0.0


def _read(path: str) -> str:
    try:
        return Path(path).read_text(errors="replace")
    except OSError:
        return ""
