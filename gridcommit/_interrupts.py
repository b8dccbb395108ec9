"""Ctrl-C, or a notebook's stop button, during a solve in the caller's process."""

import logging
import math
import signal
import threading
import time
from types import TracebackType
from typing import Self

from solvercore.model.result import StopReason

# A search stops within moments, so in a loop of solves a second press falls into the next one.
_TWICE_SECONDS = 2.0


class Interruption:
    """Within the block, a first Ctrl-C asks the search to stop, and a second one raises.

    It stands aside off the main thread, and where the program has a handler of its own.
    """

    _last_press = -math.inf

    def __init__(self) -> None:
        self._pressed = self._listens = False

    def __enter__(self) -> Self:
        on_main = threading.current_thread() is threading.main_thread()
        self._listens = on_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if self._listens:
            signal.signal(signal.SIGINT, self._press)
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        if self._listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def reason(self) -> StopReason | None:
        """For `Hooks.should_stop`."""
        return StopReason.CANCELLED if self._pressed else None

    def settle(self, kept: str | None) -> None:
        """After a press, say what is `kept`; with nothing to keep, raise."""
        if self._pressed and kept is None:
            raise KeyboardInterrupt
        if self._pressed:
            notice = "Interrupted: returning %s. Interrupt twice to stop the program."
            logging.getLogger("gridcommit").warning(notice, kept)

    def _press(self, number: int, frame: object) -> None:
        previous, Interruption._last_press = Interruption._last_press, time.monotonic()
        again = self._pressed or Interruption._last_press - previous < _TWICE_SECONDS
        self._pressed = True
        if again:
            raise KeyboardInterrupt
