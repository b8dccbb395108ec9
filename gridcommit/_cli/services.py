"""The commands that run the service: `up`, `gateway` and `worker`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from gridcommit._cli.flags import setting

_LOOPBACK = "127.0.0.1"
_REDIS_URL = "redis://127.0.0.1:6379/0"

_Host = Annotated[str, setting("host", "HOST", "The address to listen on.")]
_Port = Annotated[int, setting("port", "PORT", "The gRPC port; 0 picks one.", min=0, max=65535)]
_MetricsPort = Annotated[
    int, setting("metrics-port", "PORT", "The Prometheus port; 0 picks one.", min=0, max=65535)
]
_RedisUrl = Annotated[str, setting("redis-url", "URL", "The Redis that holds the jobs.")]
_AllowInsecure = Annotated[
    bool,
    setting("allow-insecure", None, "Listen beyond loopback, with no TLS or authentication."),
]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def up(
    host: _Host = _LOOPBACK,
    port: _Port = 50051,
    workers: Annotated[
        int | None,
        setting("workers", "N", "Jobs to solve at once; by default one per core, up to 4.", min=1),
    ] = None,
    metrics_port: _MetricsPort = 9464,
    data_dir: Annotated[
        Path | None,
        setting("data-dir", "DIR", "Where the embedded broker keeps its data.", file_okay=False),
    ] = None,
    redis_url: Annotated[
        str | None, setting("redis-url", "URL", "Use this Redis, not the embedded broker.")
    ] = None,
    allow_insecure: _AllowInsecure = False,
) -> None:
    """Run a broker, a gateway and workers on this machine."""
    from gridcommit._stack import run_stack

    raise typer.Exit(
        run_stack(
            host=host,
            port=port,
            workers=workers or min(_cores(), 4),
            metrics_port=metrics_port,
            data_dir=data_dir,
            redis_url=redis_url,
            allow_insecure=allow_insecure,
        )
    )


def gateway(
    host: _Host = _LOOPBACK,
    port: _Port = 50051,
    metrics_port: _MetricsPort = 9464,
    redis_url: _RedisUrl = _REDIS_URL,
    allow_insecure: _AllowInsecure = False,
) -> None:
    """Run the gRPC gateway alone."""
    from gridcommit._stack import run_gateway

    raise typer.Exit(
        run_gateway(
            host=host,
            port=port,
            metrics_port=metrics_port,
            redis_url=redis_url,
            allow_insecure=allow_insecure,
        )
    )


def worker(
    concurrency: Annotated[
        int | None,
        setting("concurrency", "N", "Jobs to solve at once; by default one per core.", min=1),
    ] = None,
    metrics_host: Annotated[
        str, setting("metrics-host", "HOST", "The address to serve metrics on.")
    ] = _LOOPBACK,
    metrics_port: _MetricsPort = 9465,
    redis_url: _RedisUrl = _REDIS_URL,
) -> None:
    """Run a worker alone."""
    from gridcommit._stack import run_worker

    raise typer.Exit(
        run_worker(
            concurrency=concurrency or _cores(),
            metrics_host=metrics_host,
            metrics_port=metrics_port,
            redis_url=redis_url,
        )
    )
