"""Rules for reserve as text, such as `10%,largest`. What cannot be read raises `ValueError`."""

import re
from typing import Any

from gridcommit.v1 import case_pb2

NUMBER = r"([0-9]+\.?[0-9]*|\.[0-9]+)"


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
    match = re.fullmatch(rf"{NUMBER} *(%|mw)?", text.lower())
    if not match:
        raise ValueError(
            f"must be a share of demand such as 10%, MW such as 400, or largest, not {text!r}"
        )
    amount, unit = float(match[1]), match[2]
    if unit == "%":
        return "fraction_of_demand", share(amount, text)
    if unit is None and 0 < amount < 1:
        raise ValueError(f"{text} could be a share or MW: write {amount * 100:g}% or {amount:g}MW")
    return "requirement_mw", [amount]


def share(percentage: float, text: str) -> float:
    """A percentage as a fraction."""
    if percentage > 100:
        raise ValueError(f"must be at most 100%, not {text}")
    return percentage / 100
