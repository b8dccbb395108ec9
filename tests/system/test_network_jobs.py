"""A market on a network through the whole stack."""

import json
from dataclasses import replace

import pytest

import gridcommit as gc
from tests.support.builders import case_of, unit
from tests.support.command import run
from tests.support.market_results import triangle


@pytest.fixture
def client(stack):
    with gc.Client(stack.address) as client:
        yield client


def timeless(result: gc.Result) -> gc.Result:
    return replace(result, solve_seconds=0.0, trace=())


def test_a_watched_job_gives_what_a_solve_in_process_does(client):
    case, options = gc.example("five-bus"), gc.SolveOptions(gap=0.001)
    *_, job = client.watch_job(client.submit_job(case, options).job_id)
    assert timeless(job.result) == timeless(gc.solve(case, options))
    assert job.result.marginal_pricing.lines
    assert job.result.convex_hull_pricing.units
    audit = client.evaluate_schedule(case, job.result.schedules)
    assert audit.feasible
    assert audit == gc.evaluate(case, job.result.schedules)


def test_the_command_and_a_worker_round_a_large_network_alike(stack, tmp_path):
    # From about 100 buses up, the rounding of NumPy's inverse depends on its number of threads.
    buses = [gc.Bus(name=f"N{k}", demand_weight=[1 + k % 7]) for k in range(150)]
    lines = [
        gc.Line(
            name=f"L{k}+{step}",
            from_bus=f"N{k}",
            to_bus=f"N{(k + step) % 150}",
            reactance_pu=0.1 + k / 99,
        )
        for k in range(150)
        for step in (1, 11)
    ]
    case = case_of([50], replace(unit("G"), bus="N3"), network=gc.Network(buses=buses, lines=lines))
    gc.write_case(case, path := tmp_path / "ring.json")
    here, there = (
        json.loads(run("solve", path, "--json", *flags).stdout)["line_flows"]
        for flags in ((), ("--server", stack.address))
    )
    assert here == there


def test_a_job_starts_from_another_on_a_network(client):
    case = gc.example("five-bus")
    *_, first = client.watch_job(client.submit_job(case, gap=0.001).job_id)
    warm = client.solve(case, warm_start_job_id=first.job_id, iteration_limit=1)
    assert warm.objective <= first.result.objective + 0.01
    assert not warm.warnings
    own = gc.solve(case, warm_start=first.result.schedules, iteration_limit=1)
    assert timeless(warm) == timeless(own)


def test_a_job_names_the_line_that_leaves_no_schedule(client, stack):
    # Without line BC, line AC must carry the 150 MW at C, less the battery's 10.
    case = triangle(normal_limit_mw=[], emergency_limit_mw=[130])
    case = replace(case, network=replace(case.network, outages=["BC"]))
    *_, job = client.watch_job(client.submit_job(case).job_id)
    assert timeless(job.result) == timeless(gc.solve(case))
    [why] = job.result.infeasibilities
    assert (why.rule, why.line, why.outage, why.period) == (gc.Rule.OUTAGE_LIMIT, "AC", "BC", 2)
    assert why.shortfall_mw == pytest.approx(10)
    watched = run("jobs", "watch", job.job_id, "--server", stack.address)
    assert watched.returncode == 1
    assert 'set overload_per_mwh on line "AC"' in watched.stdout
