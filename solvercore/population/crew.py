"""Sharing a population kernel's jobs between threads."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from solvercore.model.series import Ints

# A call lasts about this long at most, so that limits and cancels are seen in time.
_CALL_SECONDS = 0.05
# Less work than this is done before another thread could have woken.
_LEAST_SHARE_SECONDS = 1e-4


class Crew:
    """Threads with a scratch each. A job's outcome must not depend on which of them does it."""

    def __init__(
        self, scratches: Sequence[Any], pool: Executor | None, tick: Callable[[], None]
    ) -> None:
        self._scratches, self._pool, self._tick = scratches, pool, tick
        self._job_seconds: dict[Callable[..., None], float] = {}

    def run(self, kernel: Callable[..., None], rules: Any, jobs: Ints, *arguments: Any) -> None:
        """Call `kernel(rules, scratch, share of jobs, *arguments)` on each thread, all at once.

        Only a large fleet's jobs take several such rounds, with a tick between them.
        """
        while len(jobs):
            each = self._job_seconds.get(kernel, _CALL_SECONDS)
            count = min(len(jobs), len(self._scratches) * max(int(_CALL_SECONDS / each), 1))
            worthwhile = max(int(count * each / _LEAST_SHARE_SECONDS), 1)
            shares, began = min(len(self._scratches), count, worthwhile), time.perf_counter()
            self._share(kernel, rules, jobs[:count], shares, arguments)
            self._job_seconds[kernel] = max((time.perf_counter() - began) * shares / count, 1e-9)
            if len(jobs := jobs[count:]):
                self._tick()

    def _share(
        self, kernel: Callable[..., None], rules: Any, jobs: Ints, shares: int, arguments: Any
    ) -> None:
        def work(k: int) -> None:
            with np.errstate(over="ignore"):  # Keys and dice wrap around; NumPy warns, JIT off.
                kernel(rules, self._scratches[k], jobs[k::shares].copy(), *arguments)

        others = [self._pool.submit(work, k) for k in range(1, shares)] if self._pool else []
        try:
            work(0)
        finally:
            for other in others:
                other.result()
