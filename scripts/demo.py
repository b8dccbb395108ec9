"""Start the service on free ports, solve the ten-unit case over gRPC, show the metrics, stop."""

import signal
import subprocess
import sys
import time
import urllib.request

from prometheus_client.parser import text_string_to_metric_families

GRIDCOMMIT = [sys.executable, "-m", "gridcommit"]
HISTOGRAMS = (
    "gridcommit_solve_duration_seconds",
    "gridcommit_optimality_gap_ratio",
    "gridcommit_queue_wait_seconds",
)


def announce(arguments: str) -> list[str]:
    """Show a command as a user would type it, and return it as it is run."""
    print(f"\n$ gridcommit {arguments}", flush=True)
    return GRIDCOMMIT + arguments.split()


def counted_histograms(url: str) -> list[str]:
    """The count and the sum of each histogram that has counted a job."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url, timeout=10) as reply:
        families = text_string_to_metric_families(reply.read().decode())
    lines = []
    for family in (family for family in families if family.name in HISTOGRAMS):
        count, total = (
            sum(sample.value for sample in family.samples if sample.name == family.name + suffix)
            for suffix in ("_count", "_sum")
        )
        if count:
            lines.append(f"{family.name:<35} count {count:g}  sum {total:.6f}")
    return lines


def show_metrics(url: str) -> int:
    # A worker may record a job's metrics a moment after the job has ended.
    deadline = time.monotonic() + 10
    while len(lines := counted_histograms(url)) < len(HISTOGRAMS):
        if time.monotonic() > deadline:
            print(f"{url} has not counted the job in all of {HISTOGRAMS}", file=sys.stderr)
            return 1
        time.sleep(0.1)
    print(f"\nFrom {url}", *lines, sep="\n", flush=True)
    return 0


def main() -> int:
    command = announce("up --port 0 --metrics-port 0 --workers 1")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
        try:
            ready = service.stdout.readline()
            if not ready:
                return service.wait() or 1
            print(ready, end="")
            address = ready.partition("gRPC on ")[2].partition(",")[0]
            solved = subprocess.run(announce(f"solve ten-unit --server {address}"))
            return solved.returncode or show_metrics(ready.split()[-1])
        finally:
            service.send_signal(signal.SIGTERM)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
