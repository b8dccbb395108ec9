"""What runs inside the process of one measurement."""

from typing import Any, Protocol


class Emit(Protocol):
    """Hands the harness one `event`, or fields of the `Run`, so that they outlive the process."""

    def __call__(self, **fields: Any) -> None: ...
