"""Every RPC in the service's descriptor, against each kind of caller who must not be served."""

import threading

import pytest
from grpc import StatusCode
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from gridcommit.v1 import job_pb2, service_pb2
from tests.support.access import ALICE, BOB, TlsCaller, bearer, code_of
from tests.support.processes import eventually
from tests.support.service import Caller, metric, refusal, scrape, ten_unit

SERVICE = service_pb2.DESCRIPTOR.services_by_name["UnitCommitmentService"]
RPCS = [method.name for method in SERVICE.methods]
JOB = {"case": ten_unit(), "options": {"method": "priority"}}
UNUSED_ID = "0" * 32


def id_fields(message, path=()):
    """Each place in a request, at any depth, that names a job or a batch."""
    for field in message.fields:
        if field.name.endswith(("job_id", "batch_id", "job_ids", "batch_ids")):
            yield (*path, field.name)
        elif field.message_type and field.message_type.full_name.startswith("gridcommit."):
            yield from id_fields(field.message_type, (*path, field.name))


ID_FIELDS = [(rpc.name, path) for rpc in SERVICE.methods for path in id_fields(rpc.input_type)]


@pytest.fixture(scope="module")
def gateway(shared, pki, tmp_path_factory):
    """It asks for both a certificate and a token."""
    tokens = tmp_path_factory.mktemp("tokens") / "tokens"
    tokens.write_text(f"alice {ALICE}\nbob {BOB}\n")
    return shared.start_gateway(
        tls_cert=pki.server_cert,
        tls_key=pki.server_key,
        tls_client_ca=pki.ca,
        tokens_file=tokens,
        max_message_mb=1,
    )


@pytest.fixture(scope="module")
def holder_of(gateway, pki):
    return lambda token: TlsCaller(gateway.address, pki.ca, pki.client_cert, pki.client_key, token)


@pytest.fixture(scope="module")
def alice(holder_of):
    return holder_of(ALICE)


@pytest.fixture(scope="module")
def bob(holder_of):
    return holder_of(BOB)


@pytest.fixture(scope="module")
def nobody(holder_of):
    return holder_of("")


@pytest.mark.parametrize("rpc", RPCS)
def test_a_call_without_a_valid_token_is_refused_alike_and_counted(gateway, nobody, alice, rpc):
    attempts = [
        (),
        bearer("wrong-synthetic-token-0003"),
        bearer(""),
        bearer(ALICE[:-1]),
        bearer(ALICE + "1"),
        bearer(ALICE.upper()),
        bearer("alice"),
        bearer(ALICE) + bearer(BOB),
        (("authorization", ALICE),),
        (("authorization", f"Basic {ALICE}"),),
    ]
    errors = [refusal(getattr(nobody, rpc), metadata=metadata) for metadata in attempts]
    assert {error.code() for error in errors} == {StatusCode.UNAUTHENTICATED}
    assert len({error.details() for error in errors}) == 1
    counted = metric(gateway.metrics_url, "gridcommit_rpc_total", rpc=rpc, code="UNAUTHENTICATED")
    assert counted >= len(attempts)
    # The same empty request gets as far as the service with a token.
    call = alice.channel.unary_unary(f"/{SERVICE.full_name}/{rpc}")
    assert code_of(call, b"", timeout=60) in (StatusCode.OK, StatusCode.INVALID_ARGUMENT)


@pytest.mark.parametrize("rpc", RPCS)
def test_a_strangers_message_is_not_read(nobody, alice, rpc):
    path, too_large = f"/{SERVICE.full_name}/{rpc}", b"\xff" * 2**21
    assert code_of(alice.channel.unary_unary(path), too_large) == StatusCode.RESOURCE_EXHAUSTED

    def never_ending():
        yield from iter(release.wait, True)

    release = threading.Event()
    try:
        call = nobody.channel.stream_unary(path)
        assert code_of(call, never_ending(), timeout=60) == StatusCode.UNAUTHENTICATED
    finally:
        release.set()
    assert code_of(nobody.channel.unary_unary(path), b"\xff") == StatusCode.UNAUTHENTICATED


@pytest.mark.parametrize("fault", ["untrusted", "no certificate", "distrusts us", "plaintext"])
def test_a_valid_token_is_no_use_without_a_trusted_connection(gateway, pki, alice, fault):
    caller = {
        "untrusted": TlsCaller(gateway.address, pki.ca, pki.stranger_cert, pki.stranger_key),
        "no certificate": TlsCaller(gateway.address, pki.ca),
        "distrusts us": TlsCaller(
            gateway.address, pki.stranger_ca, pki.client_cert, pki.client_key
        ),
        "plaintext": Caller(gateway.address),
    }[fault]
    with caller.channel:
        codes = {rpc: refusal(getattr(caller, rpc), metadata=bearer(ALICE)).code() for rpc in RPCS}
    assert codes == dict.fromkeys(RPCS, StatusCode.UNAVAILABLE)
    assert alice.ListMethods().methods


def request_naming(path, own_id):
    if path == ("jobs", "warm_start_job_id"):
        return {"jobs": [request_naming(path[1:], own_id)]}
    (name,) = path
    return {name: own_id, **(JOB if name == "warm_start_job_id" else {})}


@pytest.mark.parametrize(("rpc", "path"), ID_FIELDS, ids=str)
def test_another_tokens_id_is_like_one_that_never_existed(alice, bob, rpc, path):
    job_id, batch = alice.submit(**JOB), alice.SubmitBatch(jobs=[JOB]).batch
    for own_id in (job_id, batch.batch_id, batch.jobs[0].job_id):
        theirs, unused = (
            refusal(getattr(bob, rpc), **request_naming(path, named))
            for named in (own_id, UNUSED_ID)
        )
        assert (theirs.code(), theirs.details()) == (StatusCode.NOT_FOUND, unused.details())
    assert alice.job(job_id).state == job_pb2.JOB_STATE_QUEUED
    assert alice.GetBatch(batch_id=batch.batch_id).batch == batch
    # The owner's call finds it, though it may be refused for having no schedule, or not ending.
    own = request_naming(path, batch.batch_id if path == ("batch_id",) else job_id)
    if rpc.startswith("Watch"):
        assert next(getattr(alice, rpc)(**own))
    else:
        assert code_of(getattr(alice, rpc), **own) in (
            StatusCode.OK,
            StatusCode.FAILED_PRECONDITION,
        )


def test_a_list_holds_only_the_callers_jobs(alice, bob):
    hers, his = {alice.submit(**JOB) for _ in range(2)}, bob.submit(**JOB)
    her_page = alice.ListJobs(page_size=1).next_page_token
    for fields in ({}, {"state": job_pb2.JOB_STATE_QUEUED}, {"page_token": her_page}):
        assert hers.isdisjoint(job.job_id for job in bob.ListJobs(**fields).jobs)
    assert bob.ListJobs().jobs[0].job_id == his
    assert {job.job_id for job in alice.ListJobs(page_size=2).jobs} == hers


@pytest.mark.parametrize(
    "rpc", [rpc.name for rpc in SERVICE.methods if "request_id" in rpc.input_type.fields_by_name]
)
def test_another_tokens_request_id_is_free(alice, bob, shared, rpc):
    fields = {"SubmitBatch": {"jobs": [JOB]}, "SubmitEnsemble": {**JOB, "seed_count": 1}}
    request = {**fields.get(rpc, JOB), "request_id": rpc}

    def jobs_made_by(caller):
        before = shared.store.count_active().queued
        if rpc == "Solve":  # No worker runs, so it waits until its job is there.
            waiting = caller.stub.Solve.future(service_pb2.SolveRequest(**request))
            eventually(lambda: rpc in [job.request_id for job in caller.ListJobs().jobs])
            waiting.cancel()
        else:
            getattr(caller, rpc)(**request)
        return shared.store.count_active().queued - before

    assert [jobs_made_by(caller) for caller in (alice, bob, alice, bob)] == [1, 1, 0, 0]


def test_health_needs_no_token_and_tells_nothing_else(nobody, alice):
    assert nobody.is_serving()
    assert nobody.is_serving("no.such.Service")
    assert code_of(alice.is_serving, "no.such.Service") == StatusCode.NOT_FOUND
    watch = health_pb2_grpc.HealthStub(nobody.channel).Watch(health_pb2.HealthCheckRequest())
    assert next(watch).status == health_pb2.HealthCheckResponse.SERVING
    watch.cancel()


def test_reflection_needs_a_token(nobody, alice):
    def services(caller):
        stub = reflection_pb2_grpc.ServerReflectionStub(caller.channel)
        request = reflection_pb2.ServerReflectionRequest(list_services="")
        return list(stub.ServerReflectionInfo(iter([request]), timeout=60))

    assert SERVICE.full_name in str(services(alice))
    assert code_of(services, nobody) == StatusCode.UNAUTHENTICATED


def test_an_unknown_rpc_tells_a_stranger_nothing_and_makes_no_label(gateway, nobody, alice):
    path = f"/{SERVICE.full_name}/Invented"
    assert code_of(nobody.channel.unary_unary(path), b"") == StatusCode.UNAUTHENTICATED
    assert code_of(alice.channel.unary_unary(path), b"") == StatusCode.UNIMPLEMENTED
    assert "Invented" not in scrape(gateway.metrics_url)


def test_without_tokens_a_certificate_names_the_caller(shared, pki):
    gateway = shared.start_gateway(
        tls_cert=pki.server_cert, tls_key=pki.server_key, tls_client_ca=pki.ca
    )

    def caller(*identities, common_name=None):
        return TlsCaller(
            gateway.address, pki.ca, *pki.issue("own", *identities, common_name=common_name)
        )

    job_id = caller("north.example").submit(**JOB)
    for renewed in (
        caller("north.example", "b.example"),
        caller("c.example", common_name="north.example"),
    ):
        assert renewed.job(job_id).job_id == job_id
    for other in (caller("south.example"), caller("north.example", common_name="south")):
        assert code_of(other.job, job_id) == StatusCode.NOT_FOUND
    assert refusal(TlsCaller(gateway.address, pki.ca).ListJobs).code() == StatusCode.UNAVAILABLE
