"""Names from a case, made to read as they are written wherever they appear."""

import html
import re

from gridcommit._wording import Measure
from solvercore.model.result import ObjectiveKind

# Controls, half surrogates, and the marks that would reverse the text that follows them.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\u200f\ufb1d-\ufdff\ufe70-\ufefc]")

_NOISE_MW = 1e-7  # Far below any miss that the audit counts.

AXIS_LENGTH = 22
HOVER_LENGTH = 48


def visible(text: str) -> str:
    """The text with each character that has no shape spelt out."""
    return _UNSEEN.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def label(text: str, length: int = AXIS_LENGTH) -> str:
    """Text for Plotly, which reads tags, entities and `$TeX$` in labels, `%{x}` in templates."""
    text = visible(text)
    if len(text) > length:
        half = (length - 1) // 2  # Long names tend to differ at their ends.
        text = f"{text[:half]}…{text[-half:]}"
    escaped = html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")
    # Unless it is isolated, such a name pulls the figure beside it to its other side.
    return f"\u2068{escaped}\u2069" if _RIGHT_TO_LEFT.search(text) else escaped


def megawatts(value: float) -> str:
    """MW or MWh, without the unit, and with the decimals that its size deserves."""
    if _NOISE_MW < abs(value) < 0.05:
        return f"{value:.2g}"
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z,.1f}".removesuffix(".0")


def per_mwh(currency: str) -> str:
    """The unit of a price, where a case may name no currency."""
    return f"{currency}/MWh" if currency else "per MWh"


def unit_of(measure: Measure) -> str:
    """The unit of an objective, as it is printed."""
    return "m³" if measure.kind is ObjectiveKind.WATER else measure.currency
