"""The tables of a comparison."""

from functools import partial

from gridcommit._results.table import (
    Catalogue,
    Column,
    Kind,
    Table,
    field_columns,
    filled,
    number_kind,
    objective_unit,
    warnings_table,
)
from solvercore.model.comparison import Comparison, RunSummary, Statistics
from solvercore.model.result import Progress


def comparison_tables(comparison: Comparison) -> Catalogue:
    """Every table, in the order of a workbook's sheets."""
    return {
        "summary": partial(_summary, comparison),
        "variants": partial(_variants, comparison),
        "runs": partial(_runs, comparison),
        "warnings": partial(warnings_table, comparison.warnings),
        "trace": partial(_trace, comparison),
    }


def _unit(comparison: Comparison, rows: int) -> Column:
    return objective_unit(comparison.objective_kind, comparison.currency, rows)


def _summary(comparison: Comparison) -> Table:
    own = field_columns(Comparison, [comparison])
    kept = [column for column in own if column.name not in ("currency", "warnings")]
    return Table([*kept, _unit(comparison, 1)])


def _variants(comparison: Comparison) -> Table:
    variants, kind = comparison.variants, comparison.objective_kind

    def statistics(figure: str) -> list[Column]:
        found = [getattr(variant, figure) for variant in variants]
        columns = field_columns(Statistics, found, f"{figure}_", kind)
        return [column for column in columns if column.kind is not Kind.COUNT]

    columns = [
        Column("variant", Kind.TEXT, [v.label for v in variants]),
        Column("method", Kind.TEXT, [v.method for v in variants]),
        Column("planned_runs", Kind.COUNT, [v.planned_run_count for v in variants]),
        Column("runs", Kind.COUNT, [len(v.runs) for v in variants]),
        Column("found", Kind.COUNT, [v.objective.count if v.objective else 0 for v in variants]),
        _unit(comparison, len(variants)),
        *statistics("objective"),
        Column("lower_bound", number_kind("lower_bound", kind), [v.lower_bound for v in variants]),
        *statistics("gap"),
        *statistics("solve_seconds"),
        *filled(statistics("objective_before_polish")),
    ]
    return Table(columns, is_indexed=True)


def _runs(comparison: Comparison) -> Table:
    labels = [variant.label for variant in comparison.variants for _ in variant.runs]
    runs = [run for variant in comparison.variants for run in variant.runs]
    own = field_columns(RunSummary, runs, objective=comparison.objective_kind)
    return Table([Column("variant", Kind.TEXT, labels), *own, _unit(comparison, len(runs))])


def _trace(comparison: Comparison) -> Table:
    rows = [
        (variant.label, run.seed, step)
        for variant in comparison.variants
        for run in variant.runs
        for step in run.trace
    ]
    labels, seeds, steps = ([row[k] for row in rows] for k in range(3))
    own = field_columns(Progress, steps, objective=comparison.objective_kind)
    return Table([Column("variant", Kind.TEXT, labels), Column("seed", Kind.COUNT, seeds), *own])
