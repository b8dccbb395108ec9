"""Bad input is INVALID_ARGUMENT with every path, and is never queued."""

import math
import re

import pytest

from gateway.statuses import ERROR_BYTES_KEY
from gridcommit.v1 import service_pb2
from tests.support.service import Caller, refusal, ten_unit, violations

RPCS = [
    rpc.name for rpc in service_pb2.DESCRIPTOR.services_by_name["UnitCommitmentService"].methods
]
FIELD_99 = b"\x98\x06\x01"


def paths(call, **fields):
    return [violation.field for violation in violations(refusal(call, **fields))]


def send_bytes(caller, rpc, payload):
    method = caller.channel.unary_stream(f"/gridcommit.v1.UnitCommitmentService/{rpc}")
    return violations(refusal(method, payload, timeout=60))


def fleet_of_faults(copies, name="unit"):
    case = ten_unit(copies)
    for k, unit in enumerate(case.thermal_units):
        unit.name, unit.min_up_hours = f"{name}{k}", -1
    return case


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [
        ("cuckoo", "nests", {"number": 1}),
        ("cuckoo", "objective", {"text": "compromise"}),
        ("ep-tabu", "search", {"text": "both"}),
        ("frog", "memeplexes", {"number": 7}),
        ("imperialist", "polish", {"number": 1}),
    ],
)
def test_a_bad_parameter_is_refused_by_name_and_not_queued(caller, method, name, value):
    options = {"method": method, "parameters": {name: value}}
    assert paths(caller.SubmitJob, case=ten_unit(), options=options) == [
        f"options.parameters[{name}]"
    ]
    assert not caller.ListJobs().jobs


@pytest.mark.parametrize("rpc", ["Solve", "SubmitJob", "ValidateCase"])
def test_every_fault_is_listed(caller, store, rpc):
    case = ten_unit()
    case.demand_mw[3] = math.nan
    case.thermal_units[1].name = case.thermal_units[0].name
    case.thermal_units[2].min_down_hours = -1
    case.thermal_units[4].MergeFromString(FIELD_99)
    assert set(paths(getattr(caller, rpc), case=case, options={"method": "magic"})) == {
        "case.demand_mw[3]",
        "case.thermal_units[1].name",
        "case.thermal_units[2].min_down_hours",
        "case.thermal_units[4]",
        "options.method",
    }
    assert store.page(0, 10).jobs == []


@pytest.mark.parametrize("rpc", RPCS)
def test_an_unknown_field_is_refused_on_every_request(caller, rpc):
    assert (
        f"{rpc}Request has no field number 99" in send_bytes(caller, rpc, FIELD_99)[0].description
    )


@pytest.mark.parametrize("rpc", ["Solve", "WatchJob"])
def test_bytes_that_are_no_message_are_refused(caller, rpc):
    assert "not a valid" in send_bytes(caller, rpc, b"\x0a\xff\xff")[0].description


@pytest.mark.parametrize("rpc", ["Solve", "SubmitJob", "ValidateCase", "EvaluateSchedule"])
def test_a_case_is_required(caller, rpc):
    assert paths(getattr(caller, rpc)) == ["case"]


@pytest.mark.parametrize("rpc", ["GetJob", "WatchJob", "CancelJob", "DeleteJob"])
def test_a_job_id_is_required(caller, rpc):
    assert paths(getattr(caller, rpc)) == ["job_id"]


def test_a_request_id_has_up_to_256_characters(caller):
    assert caller.submit(case=ten_unit(), request_id="é" * 256)
    assert paths(caller.SubmitJob, case=ten_unit(), request_id="x" * 257) == ["request_id"]


@pytest.mark.parametrize("token", ["5", "é", "YmVsb3c6"])
def test_bad_paging(caller, token):
    found = paths(caller.ListJobs, page_size=1001, page_token=token, state=77)
    assert found == ["page_size", "page_token", "state"]


def test_a_bad_schedule_is_named(caller):
    schedules = [
        {"name": unit.name, "on": [True] * 24, "power_mw": [50] * 24}
        for unit in ten_unit().thermal_units
    ]
    schedules[6]["power_mw"] = [50, 50]
    found = paths(caller.EvaluateSchedule, case=ten_unit(), schedules=schedules)
    assert found == ["schedules[6].power_mw"]


@pytest.mark.parametrize("name", ["unit", "发电机%" * 3000], ids=["short names", "long names"])
def test_a_flood_of_faults_fits_a_default_client(gateway, name):
    # The hard limit is set to the default soft one, past which gRPC refuses only at random.
    caller = Caller(gateway.address, ("grpc.absolute_max_metadata_size", 8192))
    copies = 300 if name == "unit" else 3
    *listed, note = violations(refusal(caller.SubmitJob, case=fleet_of_faults(copies, name)))
    assert len(listed) >= (40 if name == "unit" else 1)
    assert len(listed) + int(re.search(r"\d+", note.description)[0]) == 10 * copies


def test_a_client_with_room_gets_every_fault(gateway):
    room = 16 * 2**20
    limits = [("grpc.max_metadata_size", room), ("grpc.absolute_max_metadata_size", room)]
    found = paths(
        Caller(gateway.address, *limits).SubmitJob,
        case=fleet_of_faults(300),
        metadata=[(ERROR_BYTES_KEY, str(room))],
    )
    assert found == [f"case.thermal_units[{k}].min_up_hours" for k in range(3000)]
