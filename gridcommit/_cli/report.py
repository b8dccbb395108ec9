"""Results, audits and methods, laid out for people."""

from collections.abc import Iterable, Iterator, Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from gridcommit._cli import output
from gridcommit._cli.grid import grid
from gridcommit._cli.output import printable
from solvercore.model.case import Case
from solvercore.model.method import Method, Parameter, ParameterType
from solvercore.model.result import Result, Status, StopReason
from solvercore.model.schedule import CostBreakdown, Evaluation
from solvercore.model.wording import counted

Fact = tuple[str, str | Text]

_MAX_ITEMS = 20
_STATUS = {
    Status.OPTIMAL: Text("optimal, within the asked gap", "bold green"),
    Status.FEASIBLE: Text("feasible, but not proven within the asked gap", "bold yellow"),
    Status.INFEASIBLE: Text("infeasible: no schedule exists", "bold red"),
    Status.NO_SOLUTION: Text("no schedule was found, though one may exist", "bold red"),
}
_STOPPED = {
    StopReason.GAP_REACHED: "gap reached",
    StopReason.TIME_LIMIT: "time limit",
    StopReason.ITERATION_LIMIT: "iteration limit",
    StopReason.CANCELLED: "cancelled",
    StopReason.DEADLINE: "the call's deadline",
    StopReason.COMPLETED: "no step left to take",
}


def money(amount: float, currency: str = "") -> str:
    """An amount to the cent."""
    return f"{amount:z,.2f} {currency}".rstrip()


def percent(share: float) -> str:
    """A gap, with enough digits to compare with the default 0.01%."""
    return f"{share:.4%}"


def case_words(case: Case) -> str:
    """A case's name and size."""
    units = [counted(len(case.thermal_units), "thermal unit")]
    if case.profiled_units:
        units.append(counted(len(case.profiled_units), "profiled unit"))
    size = f"{', '.join(units)}, {counted(case.period_count, 'period')}"
    return f"{case.name}{': ' if case.name else ''}{size} of {case.period_minutes:g} min"


def facts(rows: Iterable[Fact]) -> Table:
    """Labels beside their values."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True, min_width=11)
    table.add_column(overflow="fold")
    for label, value in rows:
        table.add_row(label, printable(value) if isinstance(value, str) else value)
    return table


def bullets(title: str, items: Sequence[str]) -> Iterator[RenderableType]:
    """A titled list, or nothing if it is empty."""
    if not items:
        return
    table = Table.grid(padding=(0, 1))
    table.add_column()
    table.add_column(overflow="fold")
    for item in items[:_MAX_ITEMS]:
        table.add_row("-", printable(item))
    if len(items) > _MAX_ITEMS:
        table.add_row("", f"and {len(items) - _MAX_ITEMS:,} more, which --json lists")
    yield Group(Text(title, "bold"), table)


def result_blocks(
    result: Result, case: Case | None, *, full_grid: bool
) -> Iterator[RenderableType]:
    """The summary of a result. A job's result comes without its case."""
    yield facts(_result_facts(result, case))
    if thermal := [unit for unit in result.schedules if unit.final_state is not None]:
        options = output.console().options
        yield grid(thermal, width=options.max_width, ascii_only=options.ascii_only, full=full_grid)
    yield from bullets("Why there is no schedule", [why.message for why in result.infeasibilities])
    yield from bullets("Warnings", result.warnings)


def _result_facts(result: Result, case: Case | None) -> Iterator[Fact]:
    currency = case.currency if case else ""
    if case:
        yield "Case", case_words(case)
    yield "Status", _STATUS[result.status]
    if result.cost is not None:
        yield from _cost_facts(result.cost, currency)
    if result.lower_bound is not None:
        yield "Lower bound", money(result.lower_bound, currency)
    if result.gap is not None:
        yield "Gap", percent(result.gap)
    if result.stop_reason is not None and result.status is not Status.INFEASIBLE:
        work = f"{result.solve_seconds:,.2f} s and {counted(result.iterations, 'iteration')}"
        yield "Stopped", f"{_STOPPED[result.stop_reason]}, after {work} of {result.method}"
    if prices := [price for bus in result.prices for price in bus.energy_per_mwh]:
        yield "Prices", f"{money(min(prices))} to {money(max(prices), currency)} per MWh"
    risks = [period.loss_of_load_probability for period in result.periods]
    if known := [risk for risk in risks if risk is not None]:
        worst = max(known)
        yield "Load at risk", f"up to {percent(worst)} chance, in period {risks.index(worst) + 1}"


def _cost_facts(cost: CostBreakdown, currency: str) -> Iterator[Fact]:
    total = money(cost.total)
    yield "Cost", Text(printable(money(cost.total, currency)), "bold")
    for label, amount in (
        ("production", cost.production),
        ("start-up", cost.startup),
        ("shut-down", cost.shutdown),
        ("profiled", cost.profiled),
    ):
        if amount:
            yield f"  {label}", money(amount).rjust(len(total))


def evaluation_blocks(evaluation: Evaluation, case: Case) -> Iterator[RenderableType]:
    """The summary of an audit."""
    broken = f"infeasible: {counted(len(evaluation.violations), 'violation')}"
    verdict = Text("feasible", "bold green") if evaluation.feasible else Text(broken, "bold red")
    costs = _cost_facts(evaluation.cost, case.currency) if evaluation.cost else ()
    yield facts([("Case", case_words(case)), ("Schedule", verdict), *costs])
    yield from bullets("Violations", [violation.message for violation in evaluation.violations])


def method_block(method: Method) -> RenderableType:
    """A method with its parameters."""
    supports = ", ".join(feature.replace("_", " ") for feature in method.supports)
    rows = [("  does", method.summary), ("  supports", supports)]
    rows += [("  --param", _parameter_words(parameter)) for parameter in method.parameters]
    return Group(Text(printable(method.name), "bold"), facts(rows))


def _parameter_words(parameter: Parameter) -> str:
    values = {
        ParameterType.CHOICE: "|".join(parameter.choices),
        ParameterType.FLAG: "true|false",
    }.get(parameter.type, parameter.type.upper())
    default = parameter.default_value
    shown = f"{default:g}" if type(default) is float else str(default).lower()
    notes = ["default by case" if default is None else f"default {shown}"]
    if parameter.minimum is not None:
        notes.append(f"at least {parameter.minimum:g}")
    if parameter.maximum is not None:
        notes.append(f"at most {parameter.maximum:g}")
    return f"{parameter.name}={values} ({', '.join(notes)}). {parameter.description}"
