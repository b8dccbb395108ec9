"""Jobs, laid out for people."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from rich.cells import cell_len, set_cell_size
from rich.console import RenderableType

from gridcommit._cli import report
from gridcommit._cli.measures import Measure
from gridcommit._cli.output import printable
from gridcommit._cli.progress import progress_words
from gridcommit._types import Job
from solvercore.model.wording import counted


def job_blocks(job: Job, *, full_grid: bool) -> Iterator[RenderableType]:
    """A job, and its result if it has one."""
    size = f"{counted(job.unit_count, 'unit')}, {counted(job.period_count, 'period')}"
    rows = {
        "Job": job.job_id,
        "Request": job.request_id,
        "Case": f"{job.case_name}: {size}" if job.case_name else size,
        "Method": job.method,
        "State": job.state + (f", attempt {job.attempts}" if job.attempts > 1 else ""),
        "Error": job.error,
        "Submitted": _local_time(job.create_time),
        "Started": _local_time(job.start_time),
        "Ended": _local_time(job.end_time),
        "Progress": "" if job.has_ended else progress_words(job.progress, job.objective_kind),
    }
    yield report.facts((label, value) for label, value in rows.items() if value)
    if job.result is not None:
        yield from report.result_blocks(job.result, None, full_grid=full_grid)


def job_table(jobs: Sequence[Job]) -> str:
    """A line per job. Nothing is cut or wrapped to fit, so that an id can always be copied."""
    rows = [("JOB", "STATE", "SUBMITTED", "METHOD", "OBJECTIVE", "GAP", "CASE"), *map(_cells, jobs)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(set_cell_size, row, widths)).rstrip() + "\n" for row in rows)


def _cells(job: Job) -> tuple[str, ...]:
    best, gap = (job.progress.objective, job.progress.gap) if job.progress else (None, None)
    cells = (
        job.job_id,
        job.state,
        _local_time(job.create_time),
        job.method,
        "-" if best is None else Measure(job.objective_kind).amount(best),
        "-" if gap is None else report.percent(gap),
        job.case_name,
    )
    return tuple(map(printable, cells))


def _local_time(moment: datetime | None) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M:%S}" if moment else ""
