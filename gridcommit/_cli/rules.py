"""The values of the flags for reserve and loss of load. What cannot be read raises `ValueError`."""

import re
from typing import Any

from gridcommit.v1 import case_pb2

_NUMBER = r"([0-9]+\.?[0-9]*|\.[0-9]+)"
# From here on, a bare number is likelier to be a percentage than a probability.
_AMBIGUOUS_PROBABILITY = 0.1


def parse_reserve(text: str) -> case_pb2.Reserve:
    """One rule, or several between commas."""
    if re.search(r"[0-9],[0-9]", text):
        raise ValueError(
            f"{text!r} could be one number or two: the decimal mark is a dot, digits are not "
            "grouped, and rules combine as in 400MW,10%"
        )
    rules = [_reserve_rule(part.strip()) for part in text.split(",")]
    if len(dict(rules)) < len(rules):
        raise ValueError(f"gives one kind of rule twice: {text!r}")
    return case_pb2.Reserve(**dict(rules))


def _reserve_rule(text: str) -> tuple[str, Any]:
    if text.lower() == "largest":
        return "cover_largest_unit", True
    match = re.fullmatch(rf"{_NUMBER} *(%|mw)?", text.lower())
    if not match:
        raise ValueError(
            f"must be a share of demand such as 10%, MW such as 400, or largest, not {text!r}"
        )
    amount, unit = float(match[1]), match[2]
    if unit == "%":
        return "fraction_of_demand", _share(amount, text)
    if unit is None and 0 < amount < 1:
        raise ValueError(f"{text} could be a share or MW: write {amount * 100:g}% or {amount:g}MW")
    return "requirement_mw", [amount]


def parse_reserve_limit(text: str) -> list[float]:
    """The series of upper limits on reserve, which `none` leaves empty."""
    if text.strip().lower() == "none":
        return []
    match = re.fullmatch(rf"{_NUMBER} *(mw)?", text.strip().lower())
    if not match:
        raise ValueError(f"must be MW such as 2000, or none, not {text!r}")
    return [float(match[1])]


def parse_loss_limit(text: str) -> list[float]:
    """The series of limits on the loss-of-load probability, which `none` leaves empty."""
    if text.strip().lower() == "none":
        return []
    match = re.fullmatch(rf"({_NUMBER}(?:e-[0-9]+)?) *(?P<percent>%)?", text.strip().lower())
    if not match:
        raise ValueError(f"must be a probability such as 1% or 0.01, or none, not {text!r}")
    amount = float(match[1])
    if match["percent"]:
        return [_share(amount, text)]
    if amount >= _AMBIGUOUS_PROBABILITY:
        either = f" or {amount * 100:g}%" if amount <= 1 else ""
        raise ValueError(f"{text} needs a percent sign: write {amount:g}%{either}")
    return [amount]


def _share(percentage: float, text: str) -> float:
    if percentage > 100:
        raise ValueError(f"must be at most 100%, not {text}")
    return percentage / 100
