"""Reads what Redis and a gateway have done, from Redis's own counters and from Linux."""

import time
from collections.abc import Callable

from benchmarks import procfs
from benchmarks.probes.service.cluster import Cluster, Node
from benchmarks.service_figures import Load


def load_of(work: Callable[[], object], cluster: Cluster, gateway: Node) -> tuple[Load, float]:
    """The load during `work`, and its length in seconds."""
    cluster.redis.config_set("auto-aof-rewrite-percentage", 0)  # Its growth is the bytes written.
    before, began = _reading(cluster, gateway), time.perf_counter()
    work()
    seconds = time.perf_counter() - began
    return less(_reading(cluster, gateway), before), seconds


def load_per_second(cluster: Cluster, gateway: Node, seconds: float) -> Load:
    load, seconds = load_of(lambda: time.sleep(seconds), cluster, gateway)
    return times(load, 1 / seconds)


def less(load: Load, other: Load) -> Load:
    """Noise cannot take a figure below nothing."""
    return Load(*(max(one - two, 0) for one, two in zip(load, other, strict=True)))


def times(load: Load, factor: float) -> Load:
    return Load(*(value * factor for value in load))


def data_bytes(cluster: Cluster) -> int:
    """Redis's memory without its buffers."""
    info = cluster.redis.info("memory")
    return int(info["used_memory"] - info["mem_clients_normal"] - info["mem_aof_buffer"])


def _reading(cluster: Cluster, gateway: Node) -> Load:
    info = cluster.redis.info("stats", "persistence", "debug")
    return Load(
        redis_cpu=procfs.cpu_seconds(cluster.broker.pid),
        disk_seconds=info["eventloop_duration_aof_sum"] / 1e6,
        # A write that is not to a client is to the append-only file, and a sync follows each.
        syncs=procfs.write_calls(cluster.broker.pid) - info["total_writes_processed"],
        commands=info["total_commands_processed"],
        network_bytes=info["total_net_input_bytes"] + info["total_net_output_bytes"],
        disk_bytes=info["aof_current_size"],
        gateway_cpu=gateway.cpu_seconds(),
    )
