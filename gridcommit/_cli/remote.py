"""A solve through a gateway: submit, watch, and on Ctrl-C cancel."""

import threading
from queue import Empty, SimpleQueue

from gridcommit._cli import output
from gridcommit._cli.interrupts import on_interrupt
from gridcommit._cli.progress import ProgressLine
from gridcommit._client import Client
from gridcommit._types import Job, JobState, ServiceError, ServiceUnavailableError, objective_kind
from solvercore.model.case import Case
from solvercore.model.method import SolveOptions
from solvercore.model.result import Result, Status, StopReason

# An update of the job, the error that ended the watch, or None for Ctrl-C.
_Events = SimpleQueue[Job | Exception | None]

_PATIENCE_SECONDS = 10


def solve_there(address: str, case: Case, options: SolveOptions, warm_start_job: str) -> Result:
    """The result, or after Ctrl-C the best so far."""
    events = _Events()  # Its `put` is safe in a signal handler.
    with Client(address) as client, on_interrupt(lambda: events.put(None)):
        job = client.submit_job(case, options, warm_start_job_id=warm_start_job)
        threading.Thread(target=_watch, args=(client, job.job_id, events), daemon=True).start()
        try:
            job = _follow(client, job, events)
        except ServiceUnavailableError:
            command = f"gridcommit jobs watch {job.job_id} --server {address}"
            output.note(f"The job was accepted and may still run; to rejoin it: {command}")
            raise
    if job.error:
        output.note(f"error: job {job.job_id} failed: {job.error}")
    reason = None if job.state is JobState.FAILED else StopReason.CANCELLED
    return job.result or Result(
        status=Status.NO_SOLUTION,
        stop_reason=reason,
        method=job.method,
        objective_kind=objective_kind(case),
    )


def _watch(client: Client, job_id: str, events: _Events) -> None:
    try:
        for job in client.watch_job(job_id):
            events.put(job)
        raise ServiceUnavailableError("the service ended the watch before the job had ended")
    except (ServiceError, ValueError) as error:
        events.put(error)


def _follow(client: Client, job: Job, events: _Events) -> Job:
    patience: int | None = _PATIENCE_SECONDS
    with ProgressLine(job.objective_kind) as line:
        while True:
            line.state = job.state
            line.update(job.progress)
            try:
                event = events.get(timeout=patience if job.state is JobState.QUEUED else None)
            except Empty:
                output.note(f"Job {job.job_id} is still queued: no worker is free, or none runs.")
                patience = None
                continue
            if event is None:
                line.state = "stopping"
                return client.cancel_job(job.job_id)
            if isinstance(event, Exception):
                raise event
            job = event
            if job.has_ended:
                return job
