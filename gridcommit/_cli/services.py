"""The commands that run the service: `up`, `gateway` and `worker`."""

from pathlib import Path
from typing import Annotated

import typer

from gridcommit import _defaults as default
from gridcommit._cli import flags
from gridcommit._cli.flags import setting

_LONGEST = 1e6  # Hours or seconds; the store counts in microseconds, and must do so exactly.
_MOST_DEFAULT_WORKERS = 4


def _checked_retention(hours: float) -> float:
    if not 0 < hours <= _LONGEST:
        raise typer.BadParameter(f"must be above 0 and at most a million, not {hours:g}")
    return hours


def _checked_lease(seconds: float) -> float:
    if not 1 <= seconds <= _LONGEST:
        raise typer.BadParameter(f"must be from 1 to a million, not {seconds:g}")
    return seconds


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
_Retention = Annotated[
    float,
    setting(
        "retention-hours", "HOURS", "How long an ended job is kept.", callback=_checked_retention
    ),
]
_Lease = Annotated[
    float,
    setting(
        "lease-seconds",
        "SECONDS",
        "How long a worker may be silent before it loses its job.",
        callback=_checked_lease,
    ),
]
_LogLevel = Annotated[
    default.LogLevel,
    setting("log-level", None, "info logs each step of each job.", case_sensitive=False),
]


def up(
    host: _Host = default.HOST,
    port: _Port = default.PORT,
    workers: Annotated[
        int | None,
        setting("workers", "N", "Jobs to solve at once; by default one per core, up to 4.", min=1),
    ] = None,
    metrics_port: _MetricsPort = default.METRICS_PORT,
    data_dir: Annotated[
        Path | None,
        setting("data-dir", "DIR", "Where the embedded broker keeps its data.", file_okay=False),
    ] = None,
    redis_url: Annotated[
        str | None, setting("redis-url", "URL", "Use this Redis, not the embedded broker.")
    ] = None,
    allow_insecure: _AllowInsecure = False,
    retention_hours: _Retention = default.RETENTION_HOURS,
    lease_seconds: _Lease = default.LEASE_SECONDS,
    log_level: _LogLevel = default.LOG_LEVEL,
    cache_dir: flags.CacheDir = None,
) -> None:
    """Run a broker, a gateway and workers on this machine."""
    from gridcommit._stack import Stack, run_stack

    flags.use_cache_dir(cache_dir)
    stack = Stack(
        host=host,
        port=port,
        workers=workers or min(default.cores(), _MOST_DEFAULT_WORKERS),
        metrics_port=metrics_port,
        data_dir=data_dir,
        redis_url=redis_url,
        allow_insecure=allow_insecure,
        retention_hours=retention_hours,
        lease_seconds=lease_seconds,
        log_level=log_level,
    )
    raise typer.Exit(run_stack(stack))


def gateway(
    host: _Host = default.HOST,
    port: _Port = default.PORT,
    metrics_port: _MetricsPort = default.METRICS_PORT,
    redis_url: _RedisUrl = default.REDIS_URL,
    allow_insecure: _AllowInsecure = False,
    retention_hours: _Retention = default.RETENTION_HOURS,
    log_level: _LogLevel = default.LOG_LEVEL,
) -> None:
    """Run the gRPC gateway alone."""
    from gridcommit._stack import run_part

    settings = {
        "host": host,
        "port": port,
        "metrics_port": metrics_port,
        "allow_insecure": allow_insecure,
        "retention_hours": retention_hours,
        "log_level": log_level,
    }
    raise typer.Exit(run_part("gateway", settings, redis_url))


def worker(
    concurrency: Annotated[
        int | None,
        setting("concurrency", "N", "Jobs to solve at once; by default one per core.", min=1),
    ] = None,
    metrics_host: Annotated[
        str, setting("metrics-host", "HOST", "The address to serve metrics on.")
    ] = default.HOST,
    metrics_port: _MetricsPort = default.WORKER_METRICS_PORT,
    redis_url: _RedisUrl = default.REDIS_URL,
    lease_seconds: _Lease = default.LEASE_SECONDS,
    log_level: _LogLevel = default.LOG_LEVEL,
    cache_dir: flags.CacheDir = None,
) -> None:
    """Run a worker alone."""
    from gridcommit._stack import run_part

    flags.use_cache_dir(cache_dir)
    settings = {
        "concurrency": concurrency or default.cores(),
        "metrics_host": metrics_host,
        "metrics_port": metrics_port,
        "lease_seconds": lease_seconds,
        "log_level": log_level,
    }
    raise typer.Exit(run_part("worker", settings, redis_url))
