"""Unit commitment with a proof of how close to optimal each schedule is.

The names in `__all__` and the stubs in `gridcommit.v1` are the public API; the rest is private.
"""

import importlib as _importlib
import typing as _typing

from solvercore.model.case import (
    Banking,
    Case,
    Commitment,
    CostPoint,
    ExponentialCooling,
    PiecewiseCost,
    ProfiledUnit,
    QuadraticCost,
    Reliability,
    Reserve,
    StartupCost,
    StartupStep,
    ThermalUnit,
    UnitState,
)
from solvercore.model.errors import FieldError, InvalidInputError

# Loaded on first use: a worker must never import grpc, and `--help` should not wait for NumPy.
_LAZY = {
    "example": "_examples",
    "read_case": "_formats.cases",
    "write_case": "_formats.cases",
}


def __getattr__(name: str) -> _typing.Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)
