"""The commands that talk to a gateway, as real processes."""

import json

import pytest

from tests.support.command import closed_port, run


def test_solve_through_the_service(stack):
    done = run("solve", "ten-unit", "--method", "priority", "--json", "--server", stack.address)
    local = run("solve", "ten-unit", "--method", "priority", "--json")
    assert done.returncode == 0
    assert json.loads(done.stdout)["schedules"] == json.loads(local.stdout)["schedules"]


@pytest.mark.parametrize("command", ["solve ten-unit", "compare ten-unit", "jobs watch abc"])
def test_an_absent_service_exits_3(command):
    with closed_port() as address:
        done = run(*command.split(), "--server", address, "--retry-seconds", 0.2)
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


def test_a_warm_start_from_a_job_or_from_its_json(stack):
    def printed(*arguments, stdin=""):
        done = run(*arguments, "--json", stdin=stdin, GRIDCOMMIT_SERVER=stack.address)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def starts(result):
        return [point["objective"] for point in result["trace"] if point["phase"] == "warm start"]

    quick = ("ten-unit", "--method", "priority")
    start = json.dumps({"schedules": [{"name": "G10", "on": [True] * 24}]})
    first = printed("jobs", "submit", *quick, "--warm-start", "-", stdin=start)["job_id"]
    job = printed("jobs", "watch", first)
    assert starts(job["result"])
    second = printed("jobs", "submit", *quick, "--warm-start-job", first)["job_id"]
    for result in (
        printed("jobs", "watch", second)["result"],
        printed("solve", *quick, "--warm-start-job", first),
        printed("solve", *quick, "--warm-start", "-", stdin=json.dumps(job)),
    ):
        assert starts(result) == pytest.approx([job["result"]["objective"]])


def test_a_comparison_through_the_service_is_the_one_in_process(stack):
    def without_times(value):
        if isinstance(value, dict):
            return {k: without_times(v) for k, v in value.items() if not k.endswith("_seconds")}
        return list(map(without_times, value)) if isinstance(value, list) else value

    methods = "priority,cuckoo:transfer=sigmoid"
    command = ("compare", "ten-unit", "--method", methods, "--seeds", 2, "--iteration-limit", 2)
    here, there = (
        without_times(json.loads(run(*command, "--json", *flags).stdout))
        for flags in ((), ("--server", stack.address))
    )
    for variant in (*here["variants"], *there["variants"]):
        for each in variant["runs"]:
            # Which improvements make a point of the trace depends on the clock.
            each["trace"] = each["trace"][-1]["objective"]
    assert there == here


def test_the_life_of_an_ensemble(stack):
    def command(*arguments, **more):
        return run(*arguments, GRIDCOMMIT_SERVER=stack.address, **more)

    asked = ("ten-unit", "--method", "frog", "--iteration-limit", 2, "--seeds", 3, "--urgent")
    batch_id = command("jobs", "submit", *asked).stdout.strip()
    watched = command("jobs", "watch", batch_id)
    assert (watched.returncode, "3 of 3 ended" in watched.stderr) == (0, True)
    assert all(words in watched.stdout for words in (batch_id, "Median", "■" * 24))
    titles, row = map(str.split, command("jobs", "--limit", 1).stdout.splitlines())
    assert (titles[2], row[2], titles[-2], row[-2]) == ("URGENT", "yes", "BATCH", batch_id)

    printed = command("jobs", "cancel", batch_id, "--json").stdout
    assert run("evaluate", "ten-unit", "-", stdin=printed).returncode == 0
    batch, best = json.loads(printed), json.loads(command("solve", *asked, "--json").stdout)
    assert best["objective"] == min(job["progress"]["objective"] for job in batch["jobs"])
    assert [command("jobs", "delete", batch_id).returncode for _ in range(2)] == [0, 2]


@pytest.mark.parametrize("flag", ["--urgent", "--tls", "--seeds=2"])
def test_a_flag_of_the_service_is_refused_in_process(flag):
    done = run("solve", "ten-unit", flag)
    assert done.returncode == 2
    assert f"{flag.partition('=')[0]}: needs --server" in done.stderr
