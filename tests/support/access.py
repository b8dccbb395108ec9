"""Callers with credentials, and the probes."""

from urllib.error import HTTPError

import grpc

from gridcommit.v1 import service_pb2_grpc
from tests.support.service import Caller, scrape

ALICE, BOB = "alice-synthetic-token-0001", "bob-synthetic-token-000002"


def bearer(token: str) -> tuple[tuple[str, str], ...]:
    return (("authorization", f"Bearer {token}"),)


class TlsCaller(Caller):
    """Trusts `ca`; shows a certificate, and sends a token with each call, if it is given them."""

    def __init__(self, address: str, ca, cert=None, key=None, token: str = "") -> None:
        pem = [path and path.read_bytes() for path in (ca, key, cert)]
        credentials = grpc.ssl_channel_credentials(*pem)
        if token:
            each_call = grpc.access_token_call_credentials(token)
            credentials = grpc.composite_channel_credentials(credentials, each_call)
        options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
        self.channel = grpc.secure_channel(address, credentials, options)
        self.stub = service_pb2_grpc.UnitCommitmentServiceStub(self.channel)


def code_of(call, *args, **kwargs) -> grpc.StatusCode:
    """The status of a unary call."""
    try:
        call(*args, **kwargs)
    except grpc.RpcError as error:
        return error.code()
    return grpc.StatusCode.OK


def probe(metrics_url: str, name: str) -> tuple[int, str]:
    """The status and the text of `/livez` or `/readyz`."""
    try:
        return 200, scrape(metrics_url.removesuffix("metrics") + name).strip()
    except HTTPError as error:
        with error:
            return error.code, error.read().decode().strip()
