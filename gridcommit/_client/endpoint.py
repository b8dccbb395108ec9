"""Where a gateway is, and how to prove to each other who is who."""

import ipaddress
import math
import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import grpc

from solvercore.model.errors import FieldError, InvalidInputError

File: TypeAlias = str | os.PathLike[str]

CONNECT_SECONDS = 5

# A list of faults travels in metadata, of which gRPC takes only 8 kB unless told otherwise.
_MAX_METADATA_BYTES = 16 * 2**20
# What is left over holds the status text and the other headers.
_ERROR_BYTES = ("gridcommit-max-error-bytes", str(_MAX_METADATA_BYTES // 2))
_OPTIONS = (
    # The gateway sets the limit on a request, and a result that was computed is always taken.
    ("grpc.max_send_message_length", -1),
    ("grpc.max_receive_message_length", -1),
    ("grpc.max_metadata_size", _MAX_METADATA_BYTES),
    ("grpc.absolute_max_metadata_size", _MAX_METADATA_BYTES),
    # Despite its name, this is how long an attempt to connect may take; the default is 20 s.
    ("grpc.min_reconnect_backoff_ms", 1000 * CONNECT_SECONDS),
    # Between attempts to connect every call fails at once, even if the gateway is back.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    # A gateway that moved is found again by its name; the default waits 30 s.
    ("grpc.dns_min_time_between_resolutions_ms", 1000),
    # Otherwise a new client would inherit the failures of an older one.
    ("grpc.use_local_subchannel_pool", 1),
    # Without pings, a wait for a long job would never notice that the gateway's host has gone.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
)


@dataclass(kw_only=True, slots=True)
class Endpoint:
    """A client's checked settings, and whether a gateway has ever been reached with them."""

    address: str
    retry_seconds: float
    credentials: grpc.ChannelCredentials | None
    metadata: tuple[tuple[str, str], ...] = field(repr=False)
    was_reached: bool = False

    def open(self, kind: Any) -> Any:
        """A channel of `grpc` or of `grpc.aio`."""
        direct = [("grpc.enable_http_proxy", 0)] if _is_loopback(self.address) else []
        if self.credentials is None:
            return kind.insecure_channel(self.address, [*_OPTIONS, *direct])
        return kind.secure_channel(self.address, self.credentials, [*_OPTIONS, *direct])


def make_endpoint(
    address: str,
    token: str | None,
    tls: bool,
    server_ca: File | None,
    client_cert: File | None,
    client_key: File | None,
    retry_seconds: float,
) -> Endpoint:
    """Raises `InvalidInputError`, whose path is the argument's name."""
    if not isinstance(tls, bool):
        raise refusal("tls", "must be True or False; a CA's file goes into server_ca")
    if math.isnan(retry_seconds) or retry_seconds < 0:
        raise refusal("retry_seconds", f"must be at least 0, not {retry_seconds:g}")
    credentials = None
    if tls or any(file is not None for file in (server_ca, client_cert, client_key)):
        credentials = grpc.ssl_channel_credentials(
            _authority(server_ca), *_key_and_chain(client_key, client_cert)
        )
    metadata = [_ERROR_BYTES]
    if token is not None:
        if credentials is None and not _is_loopback(address):
            raise refusal("token", f"needs TLS, since {address} is not a loopback address")
        metadata.append(("authorization", f"Bearer {_checked_token(token)}"))
    return Endpoint(
        address=address,
        retry_seconds=retry_seconds,
        credentials=credentials,
        metadata=tuple(metadata),
    )


def refusal(path: str, message: str) -> InvalidInputError:
    """The error of one bad argument."""
    return InvalidInputError([FieldError(path, message)])


def _checked_token(token: str) -> str:
    # gRPC's own refusal of a header would quote it.
    if not (isinstance(token, str) and re.fullmatch(r"[!-~]+", token.strip())):
        raise refusal("token", "must be one word of printable ASCII: the token, without its name")
    return token.strip()


def _authority(file: File | None) -> bytes | None:
    """gRPC takes any bytes, and would only later fail to connect, without saying why."""
    if file is None:
        return None
    pem = _read("server_ca", file)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(file)
    except ssl.SSLError:
        raise refusal("server_ca", f"{file} holds no certificate in PEM") from None
    return pem


def _key_and_chain(key: File | None, chain: File | None) -> tuple[bytes | None, bytes | None]:
    if key is None and chain is None:
        return None, None
    if chain is None:
        raise refusal("client_cert", "is required with a client key")
    if key is None:
        raise refusal("client_key", "is required with a client certificate")
    pems = _read("client_key", key), _read("client_cert", chain)
    try:
        # With no password at all, OpenSSL would ask for one on the terminal.
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_cert_chain(chain, key, password=lambda: "")
    except ssl.SSLError:
        wanted = f"{key} must be the unencrypted key of the certificate {chain}, both in PEM"
        raise refusal("client_key", wanted) from None
    return pems


def _read(argument: str, file: File) -> bytes:
    if not isinstance(file, str | os.PathLike) or "-----BEGIN" in str(file):
        raise refusal(argument, "must be the path of a file, not its content")
    try:
        return Path(file).read_bytes()
    except OSError as error:
        raise refusal(argument, f"{file} cannot be read: {error.strerror}") from None


def _is_loopback(address: str) -> bool:
    found = re.fullmatch(r"(?:dns:///|ipv[46]:)?(\[[^\]]+\]|[^:/,]+):[0-9]+", address)
    host = found[1].strip("[]").lower() if found else ""
    try:
        ip = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return ip.is_loopback or ip.is_unspecified
