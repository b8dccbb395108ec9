"""Metrics on calls, and on the queue that all gateways share."""

from collections.abc import Iterator
from contextlib import suppress

import grpc
from prometheus_client import Counter, Histogram
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from gateway.jobs import Jobs
from worker.errors import StoreUnavailableError
from worker.metrics import SECONDS_BUCKETS

_CALLS = Counter("gridcommit_rpc_total", "Calls that ended, by status code.", ("rpc", "code"))
_CALL_DURATION = Histogram(
    "gridcommit_rpc_duration_seconds",
    "Time from the arrival of a call until its end.",
    ("rpc",),
    buckets=SECONDS_BUCKETS,
)


def count_call(rpc: str, code: grpc.StatusCode, seconds: float) -> None:
    """Counts a call that has ended."""
    _CALLS.labels(rpc, code.name).inc()
    _CALL_DURATION.labels(rpc).observe(seconds)


class QueueCollector(Collector):
    """Reads the store at each scrape. While it is away the counts are absent, not zero."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs

    def collect(self) -> Iterator[GaugeMetricFamily]:
        counts = None
        if self._jobs.reachable:
            with suppress(StoreUnavailableError):
                counts = self._jobs.store.count_active()
        yield GaugeMetricFamily("gridcommit_store_up", "1 if Redis answers.", bool(counts))
        if counts:
            queued, running = counts
            yield GaugeMetricFamily(
                "gridcommit_queue_depth", "Jobs that wait for a worker.", queued
            )
            yield GaugeMetricFamily("gridcommit_running_jobs", "Jobs that a worker holds.", running)
