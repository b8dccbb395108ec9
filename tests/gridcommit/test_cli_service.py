"""The commands that talk to a gateway, as real processes."""

import json

import pytest

from tests.support.command import closed_port, run


def test_solve_through_the_service(stack):
    done = run("solve", "ten-unit", "--method", "priority", "--json", "--server", stack.address)
    local = run("solve", "ten-unit", "--method", "priority", "--json")
    assert done.returncode == 0
    assert json.loads(done.stdout)["schedules"] == json.loads(local.stdout)["schedules"]


@pytest.mark.parametrize("command", ["solve ten-unit", "jobs", "jobs watch abc"])
def test_an_absent_service_exits_3(command):
    with closed_port() as address:
        done = run(*command.split(), "--server", address)
    assert (done.returncode, done.stdout) == (3, "")
    assert address in done.stderr


def test_the_life_of_a_job(stack):
    def jobs(*arguments):
        return run("jobs", *arguments, GRIDCOMMIT_SERVER=stack.address)

    job_id = jobs("submit", "ten-unit", "--method", "priority").stdout.strip()
    watched = jobs("watch", job_id)
    assert watched.returncode == 0
    assert "■" * 24 in watched.stdout

    job = json.loads(jobs("get", job_id, "--json").stdout)
    assert (job["job_id"], job["state"]) == (job_id, "JOB_STATE_FINISHED")
    assert job["create_time"].endswith("Z")
    row = jobs("--limit", 1).stdout.splitlines()[1]
    assert row.split()[:2] == [job_id, "finished"]
    assert f"{job['result']['objective']:,.2f}" in row
    assert json.loads(jobs("cancel", job_id, "--json").stdout) == job

    assert jobs("delete", job_id).returncode == 0
    assert jobs("get", job_id).returncode == 2
