"""Methods side by side, as in `proto/gridcommit/v1/comparison.proto`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from solvercore.model.display import comparison_html, comparison_repr
from solvercore.model.method import ParameterValue
from solvercore.model.result import ObjectiveKind, Progress, Status, StopReason


@dataclass(frozen=True, kw_only=True, slots=True)
class Statistics:
    """One figure over several runs. `best` is the least; the deviation is a sample's."""

    count: int
    best: float
    mean: float
    median: float
    worst: float
    standard_deviation: float | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class RunSummary:
    """One solve without its schedule."""

    seed: int
    status: Status
    stop_reason: StopReason | None = None
    objective: float | None = None
    objective_before_polish: float | None = None
    lower_bound: float | None = None
    solve_seconds: float = 0.0
    iterations: int = 0
    trace: Sequence[Progress] = ()


@dataclass(frozen=True, kw_only=True, slots=True)
class Variant:
    """One method with one choice of parameters: its runs and their statistics."""

    label: str
    method: str
    parameters: Mapping[str, ParameterValue] = field(default_factory=dict)
    planned_run_count: int
    runs: Sequence[RunSummary] = ()
    lower_bound: float | None = None
    objective: Statistics | None = None
    objective_before_polish: Statistics | None = None
    gap: Statistics | None = None
    solve_seconds: Statistics | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class Comparison:
    """The runs of several methods on one case, with their statistics."""

    case_name: str = ""
    objective_kind: ObjectiveKind | None = None
    currency: str = ""
    variants: Sequence[Variant] = ()
    complete: bool = False
    warnings: Sequence[str] = ()

    def __repr__(self) -> str:
        return comparison_repr(self)

    def _repr_html_(self) -> str:
        return comparison_html(self)
