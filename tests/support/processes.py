"""Waiting for, and looking at, the processes that a test has started."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import pytest

_Value = TypeVar("_Value")

needs_proc = pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="needs Linux's /proc")


def eventually(condition: Callable[[], _Value], seconds: float = 60) -> _Value:
    """The first true value of `condition`; fails the test if none comes."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, f"still false after {seconds} s"
        time.sleep(0.03)
    return value


def _state_and_parent(pid: int) -> tuple[str, int]:
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except OSError:
        return "X", 0
    return state, int(parent)


def is_alive(pid: int) -> bool:
    return _state_and_parent(pid)[0] not in "XZ"


def descendants(pid: int) -> list[int]:
    """Live children, grandchildren and so on."""
    everyone = [int(entry.name) for entry in Path("/proc").iterdir() if entry.name.isdigit()]
    parents = {other: _state_and_parent(other)[1] for other in everyone}
    found = [pid]
    for parent in found:
        found.extend(child for child in everyone if parents[child] == parent)
    return list(filter(is_alive, found[1:]))


def loaded_libraries(pid: int) -> str:
    """The files that a process has mapped, among them each native module that it imported."""
    return Path(f"/proc/{pid}/maps").read_text()
