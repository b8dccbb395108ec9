"""Series that are given as NumPy arrays or pandas Series, without importing either."""

from collections.abc import Sequence
from dataclasses import MISSING
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

if TYPE_CHECKING:
    _Value = TypeVar("_Value")

    class _Array(Protocol):
        @property
        def ndim(self) -> int: ...
        def tolist(self) -> Any: ...

    class Series(Generic[_Value]):
        """To a type checker, a field that also takes an array, and always reads as a sequence."""

        def __get__(self, instance: object, owner: object = None) -> Sequence[_Value]: ...
        def __set__(self, instance: object, value: Sequence[_Value] | _Array) -> None: ...

else:
    Series = Sequence

# The defaults of a `Series`. mypy honours a descriptor only on a field that seems to have one.
EMPTY: Any = ()
REQUIRED: Any = MISSING


def copy_arrays(model: object, *names: str) -> None:
    """Turn each of these fields that holds an array into a tuple, by position.

    So a frozen dataclass stays as it was made, and no index of a pandas Series is ever consulted.
    Whatever else a field holds is left for validation to judge.
    """
    for name in names:
        value = getattr(model, name)
        if type(value) is tuple or getattr(value, "ndim", None) != 1:
            continue
        # NumPy would list times as plain integers.
        is_time = getattr(getattr(value, "dtype", None), "kind", None) in ("m", "M")
        if hasattr(value, "tolist") and not is_time:
            object.__setattr__(model, name, tuple(value.tolist()))
