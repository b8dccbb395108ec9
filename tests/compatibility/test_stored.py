"""What a release has stored opens whole in this version. Its files are never written again.

`redis.json` has the commands that rebuild each key, with their arguments in Base64. It holds a
finished and a queued job of `case.json`, without their times of expiry.
"""

import json
from base64 import b64decode
from pathlib import Path

import pytest
import redis
from google.protobuf import json_format

import gridcommit as gc
from gridcommit.v1 import case_pb2, job_pb2
from tests.support.service import Caller

RELEASES = sorted(Path(__file__).parent.glob("format-*"))
pytestmark = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


def assert_holds(whole, part) -> None:
    """Later versions may add fields."""
    if isinstance(part, dict):
        for name, value in part.items():
            assert_holds(whole[name], value)
    elif isinstance(part, list):
        for own, value in zip(whole, part, strict=True):
            assert_holds(own, value)
    else:
        assert whole == part


def test_a_case_and_its_result_open_whole(folder, tmp_path):
    case, result = gc.read_case(folder / "case.json"), gc.read_result(folder / "result.json")
    gc.write_case(case, tmp_path / "case.json")
    gc.write_result(result, tmp_path / "result.json")
    for name in ("case.json", "result.json"):
        assert_holds(*(json.loads((place / name).read_text()) for place in (tmp_path, folder)))
    assert gc.evaluate(case, result.schedules).cost.total == pytest.approx(result.objective)
    assert gc.solve(case).objective == pytest.approx(result.objective)


def test_a_finished_job_is_served_and_a_queued_one_is_solved(folder, cluster):
    with redis.Redis(**cluster.redis_address.client_options(30)) as raw:
        for key, commands in json.loads((folder / "redis.json").read_text()).items():
            for name, *arguments in (command.split(" ") for command in commands):
                raw.execute_command(name, key, *map(b64decode, arguments))
    caller = Caller(cluster.start_gateway().address)
    states = {job.job_id: job.state for job in caller.ListJobs().jobs}
    assert sorted(states.values()) == [job_pb2.JOB_STATE_QUEUED, job_pb2.JOB_STATE_FINISHED]
    cluster.start_worker()
    case = json_format.Parse((folder / "case.json").read_text(), case_pb2.Case())
    for job_id in states:
        result = caller.ended(job_id).result
        assert caller.passes_audit(case, result)
        assert result.objective == pytest.approx(gc.read_result(folder / "result.json").objective)
