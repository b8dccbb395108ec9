"""Numbers and lists as they appear in messages for people."""

from collections.abc import Sequence

_NAMES_SHOWN = 5


def figure(value: float) -> str:
    """A number with enough digits to show a small breach, but none of the arithmetic's noise."""
    return f"{value + 0.0:.12g}"


def mw(value: float) -> str:
    """A power with its unit."""
    return f"{figure(round(float(value), 9))} MW"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 period" or "3 periods"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def some_of(names: Sequence[str]) -> str:
    """The first few of a list that may be as long as the fleet."""
    shown = ", ".join(names[:_NAMES_SHOWN])
    rest = len(names) - _NAMES_SHOWN
    return f"{shown} and {rest} more" if rest > 0 else shown


def about_unit(name: str) -> str:
    """The opening of a message about one unit."""
    return f'unit "{name}": '
