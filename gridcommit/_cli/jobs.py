"""The command `jobs` and its subcommands."""

from itertools import islice
from typing import Annotated

import typer

import gridcommit
from gridcommit._cli import flags, output
from gridcommit._cli.flags import DEFAULTS
from gridcommit._cli.job_report import job_blocks, job_table
from gridcommit._cli.output import Exit
from gridcommit._cli.progress import ProgressLine, progress_words
from gridcommit._defaults import SERVER
from gridcommit._types import Job, JobState

app = typer.Typer(help="List, submit, get, watch, cancel or delete jobs.")

_Server = Annotated[str, flags.server("The gateway.")]
_JobId = Annotated[
    str, typer.Argument(metavar="JOB", help="The job's id.", callback=flags.checked_text)
]
_RequestId = Annotated[
    str,
    flags.setting(
        "request-id",
        "KEY",
        "A key for safe retries: a repeat returns the same job.",
        callback=flags.checked_text,
    ),
]
_State = Annotated[JobState | None, flags.setting("state", None, "List only jobs in this state.")]
_Limit = Annotated[int, flags.setting("limit", "N", "List at most N jobs; 0 lists all.", min=0)]


@app.callback(invoke_without_command=True)
def _jobs(
    context: typer.Context,
    state: _State = None,
    limit: _Limit = 50,
    server: _Server = SERVER,
    as_json: flags.Json = False,
) -> None:
    if context.invoked_subcommand is None:
        list_jobs(state, limit, server, as_json)
        return
    # Left alone, `jobs --server X cancel JOB` would quietly go to another gateway.
    for name in context.params:
        source = context.get_parameter_source(name)
        if source is not None and source.name == "COMMANDLINE":
            context.fail(f"Put options after `{context.invoked_subcommand}`.")


@app.command("list")
def list_jobs(
    state: _State = None,
    limit: _Limit = 50,
    server: _Server = SERVER,
    as_json: flags.Json = False,
) -> None:
    """List jobs, newest first. The same as `jobs` alone."""
    from gridcommit._replies import job_message
    from gridcommit.v1 import service_pb2

    with gridcommit.Client(server) as client:
        found = client.list_jobs(state)
        jobs = list(islice(found, limit or None))
        more = next(found, None) is not None
    if as_json:
        output.write_message(service_pb2.ListJobsResponse(jobs=map(job_message, jobs)))
    else:
        output.write(job_table(jobs))
    if more:
        output.note("There are older jobs; --limit 0 lists all.")


@app.command()
def submit(
    source: flags.CaseSource,
    method: flags.Method = DEFAULTS.method,
    time_limit: flags.TimeLimit = DEFAULTS.time_limit_seconds,
    gap: flags.Gap = DEFAULTS.gap,
    seed: flags.Seed = DEFAULTS.seed,
    threads: flags.Threads = DEFAULTS.threads,
    iteration_limit: flags.IterationLimit = None,
    parameters: flags.Parameters = None,
    demand: flags.Demand = None,
    reserve: flags.Reserve = None,
    max_lolp: flags.MaxLolp = None,
    max_reserve: flags.MaxReserve = None,
    head: flags.Head = None,
    warm_start: flags.WarmStart = None,
    warm_start_job: flags.WarmStartJob = "",
    request_id: _RequestId = "",
    server: _Server = SERVER,
    as_json: flags.Json = False,
) -> None:
    """Queue a case, and print the job's id."""
    from gridcommit._cli.inputs import (
        Changes,
        check_one_warm_start,
        load_problem,
        options_from_flags,
    )

    check_one_warm_start(warm_start, warm_start_job)
    asked = options_from_flags(method, time_limit, gap, seed, threads, iteration_limit)
    changes = Changes(demand, reserve, max_lolp, max_reserve, head)
    case, options = load_problem(source, changes, asked, parameters, warm_start)
    with gridcommit.Client(server) as client:
        job = client.submit_job(
            case, options, request_id=request_id, warm_start_job_id=warm_start_job
        )
    if as_json:
        _print(job, as_json=True)
    else:
        output.write(f"{output.printable(job.job_id)}\n")


@app.command()
def get(
    job_id: _JobId,
    server: _Server = SERVER,
    as_json: flags.Json = False,
    full_grid: flags.FullGrid = False,
) -> None:
    """Show a job with its result, or with its best schedule so far."""
    with gridcommit.Client(server) as client:
        _print(client.get_job(job_id), as_json=as_json, full_grid=full_grid)


@app.command()
def watch(
    job_id: _JobId,
    server: _Server = SERVER,
    as_json: flags.Json = False,
    full_grid: flags.FullGrid = False,
) -> None:
    """Follow a job until it ends, then show it.

    Ctrl-C leaves the job running. Exits 0 with a schedule and 1 without one.
    """
    with gridcommit.Client(server) as client, ProgressLine() as line:
        for job in client.watch_job(job_id):
            line.state, line.kind = job.state, job.objective_kind
            line.update(job.progress)
            if not line.is_shown:
                words = progress_words(job.progress, job.objective_kind)
                output.note(f"{job.state}  {words}".rstrip())
    _print(job, as_json=as_json, full_grid=full_grid)
    raise typer.Exit(Exit.OK if job.result and job.result.schedules else Exit.NO_SCHEDULE)


@app.command()
def cancel(
    job_id: _JobId,
    server: _Server = SERVER,
    as_json: flags.Json = False,
    full_grid: flags.FullGrid = False,
) -> None:
    """Stop a job, and show it with its best schedule."""
    with gridcommit.Client(server) as client:
        _print(client.cancel_job(job_id), as_json=as_json, full_grid=full_grid)


@app.command()
def delete(job_id: _JobId, server: _Server = SERVER) -> None:
    """Remove a job that has ended."""
    with gridcommit.Client(server) as client:
        client.delete_job(job_id)


def _print(job: Job, *, as_json: bool, full_grid: bool = False) -> None:
    from gridcommit._replies import job_message

    if as_json:
        output.write_message(job_message(job))
    else:
        output.show(job_blocks(job, full_grid=full_grid))
