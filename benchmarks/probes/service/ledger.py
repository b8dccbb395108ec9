"""The soak's requests, and the check of what callers were told against what the service holds."""

import math
import random
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import gridcommit as gc
from benchmarks.probes.service.workloads import small_case

_OPTIONS = gc.SolveOptions(method="priority")
_URGENT_SHARE = 0.1
_KINDS: dict[Literal["solve", "watch", "batch"], int] = {"solve": 48, "watch": 48, "batch": 4}


@dataclass(kw_only=True)
class Request:
    """One caller's errand. Each case has a name and a demand that no other has."""

    request_id: str
    kind: Literal["solve", "watch", "batch"]
    urgent: bool
    cases: Sequence[gc.Case]
    results: Sequence[gc.Result | None] = field(default_factory=list)

    def make(self, client: gc.Client, timeout: float) -> None:
        """Only the client retries. An error leaves the request without results."""
        try:
            self.results = self._results(client, timeout)
        except gc.ServiceError as error:
            print(f"{self.request_id}: {error.code}: {error}", file=sys.stderr)

    def _results(self, client: gc.Client, timeout: float) -> list[gc.Result | None]:
        name, urgent, case = self.request_id, self.urgent, self.cases[0]
        if self.kind == "solve":
            return [client.solve(case, _OPTIONS, request_id=name, urgent=urgent, timeout=timeout)]
        if self.kind == "watch":
            job = client.submit_job(case, _OPTIONS, request_id=name, urgent=urgent)
            *_, job = client.watch_job(job.job_id)
            return [job.result]
        batch = client.submit_batch(self.cases, _OPTIONS, request_id=name, urgent=urgent)
        *_, batch = client.watch_batch(batch.batch_id)
        return [client.get_job(job.job_id).result for job in batch.jobs]


def plan(label: str, jobs: int, rng: random.Random) -> list[Request]:
    """Requests for exactly that many jobs."""
    base = small_case()

    def case(number: int) -> gc.Case:
        demand = tuple(mw * rng.uniform(0.95, 1) for mw in base.demand_mw)
        return replace(base, name=f"{label}-{number}", demand_mw=demand)

    requests, made = [], 0
    while made < jobs:
        [kind] = rng.choices(list(_KINDS), list(_KINDS.values()))
        size = min(rng.randint(2, 8) if kind == "batch" else 1, jobs - made)
        cases = [case(made + k) for k in range(size)]
        urgent = rng.random() < _URGENT_SHARE
        requests.append(Request(request_id=cases[0].name, kind=kind, urgent=urgent, cases=cases))
        made += size
    return requests


class Faults(NamedTuple):
    """Counts of jobs."""

    lost: int = 0
    failed: int = 0
    duplicated: int = 0
    wrong: int = 0


def faults(
    requests: Iterable[Request], held: Iterable[gc.Job], endings: Callable[[str], int]
) -> Faults:
    """`held` is every job that is listed, with its result; `endings` counts a job's ends."""
    by_name: dict[str, list[gc.Job]] = defaultdict(list)
    for job in held:
        by_name[job.case_name].append(job)
    found = []
    for request in requests:
        told = request.results or [None] * len(request.cases)
        for case, result in zip(request.cases, told, strict=True):
            if fault := _fault(case, result, by_name.pop(case.name, []), endings):
                print(f"{case.name} ({request.kind}): {fault}", file=sys.stderr)
                found.append(fault)
    found += ["duplicated"] * sum(map(len, by_name.values()))  # Nobody asked for these.
    return Faults(*map(found.count, Faults._fields))


def _fault(
    case: gc.Case, told: gc.Result | None, jobs: Sequence[gc.Job], endings: Callable[[str], int]
) -> str | None:
    if len(jobs) > 1 or any(endings(job.job_id) > 1 for job in jobs):
        return "duplicated"
    if jobs and jobs[0].has_ended and jobs[0].state is not gc.JobState.FINISHED:
        return "failed"
    if not jobs or not endings(jobs[0].job_id) or told is None:
        return "lost"
    if told != jobs[0].result or told.objective is None:
        return "wrong"
    audit = gc.evaluate(case, told.schedules)
    is_sound = audit.feasible and audit.cost and math.isclose(audit.cost.total, told.objective)
    return None if is_sound else "wrong"
