"""Objectives in words, so that water never reads as money."""

from typing import NamedTuple

from solvercore.model.result import ObjectiveKind


def money(amount: float, currency: str = "") -> str:
    """An amount to the cent."""
    return f"{amount:z,.2f} {currency}".rstrip()


class Measure(NamedTuple):
    """What an objective and its bounds are counted in."""

    kind: ObjectiveKind | None
    currency: str = ""

    @property
    def word(self) -> str:
        return self.kind or "objective"

    @property
    def unit(self) -> str:
        return "m3" if self.kind is ObjectiveKind.WATER else self.currency

    def figure(self, value: float) -> str:
        """Without the unit: whole cubic metres, or money to the cent."""
        return f"{value:z,.0f}" if self.kind is ObjectiveKind.WATER else money(value)

    def amount(self, value: float) -> str:
        """With the unit."""
        return f"{self.figure(value)} {self.unit}".rstrip()
