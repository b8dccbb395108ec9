"""Live progress and Ctrl-C, with standard error on a terminal."""

import json
import os
import pty
import signal
import subprocess
from contextlib import contextmanager, suppress

import pytest

import gridcommit as gc
from tests.support.command import COMMAND, environment, run
from tests.support.service import hard_case


@pytest.fixture(scope="module")
def long_case(tmp_path_factory):
    path = tmp_path_factory.mktemp("interrupts") / "week.json"
    gc.write_case(hard_case(), path)
    return path


@contextmanager
def solving(case, *flags, until, verb="solve"):
    """A running command, with `--json`, whose progress line has shown the word `until`."""
    screen, terminal = pty.openpty()
    command = [*COMMAND, verb, case, "--json", "--gap", "0", "--time-limit", "200", *flags]
    variables = environment(TERM="xterm", COLUMNS="150")
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=variables) as child:
        os.close(terminal)
        try:
            shown = b""
            while until not in shown:
                chunk = b""
                with suppress(OSError):
                    chunk = os.read(screen, 4096)
                assert chunk, shown.decode()
                shown += chunk
            yield child
        finally:
            child.kill()
            os.close(screen)


@pytest.mark.parametrize("remote", [False, True], ids=["in process", "through the service"])
def test_ctrl_c_returns_the_best_so_far(long_case, remote, request):
    flags = ["--server", request.getfixturevalue("stack").address] if remote else []
    with solving(long_case, *flags, until=b"cost ") as child:
        child.send_signal(signal.SIGINT)
        printed = child.communicate()[0].decode()
    assert child.returncode == 0
    assert json.loads(printed)["stop_reason"] == "STOP_REASON_CANCELLED"
    assert run("evaluate", long_case, "-", stdin=printed).returncode == 0
    if remote:
        assert run("jobs", "--limit", 1, *flags).stdout.splitlines()[1].split()[1] == "cancelled"


@pytest.mark.parametrize("remote", [False, True], ids=["in process", "through the service"])
def test_ctrl_c_ends_a_comparison_with_the_runs_that_are_done(long_case, remote, request):
    flags = ["--server", request.getfixturevalue("stack").address] if remote else []
    asked, until = ("--method", "priority,auto", "--seeds", "1"), b"1 of 2" if remote else b"run 2 "
    with solving(long_case, *asked, *flags, until=until, verb="compare") as child:
        child.send_signal(signal.SIGINT)
        comparison = json.loads(child.communicate()[0])
    assert (child.returncode, comparison["complete"]) == (0, False)
    assert [len(variant["runs"]) for variant in comparison["variants"]] == [1, 0]
    if remote:
        assert run("jobs", "--limit", 1, *flags).stdout.splitlines()[1].split()[1] == "cancelled"


def test_a_second_signal_exits_at_once(long_case):
    with solving(long_case, until=b"cost ") as child:
        # Two different signals to a paused process: neither is merged, and no result gets between.
        for number in (signal.SIGSTOP, signal.SIGINT, signal.SIGTERM, signal.SIGCONT):
            child.send_signal(number)
        printed = child.communicate()[0]
    assert (child.returncode, printed) == (130, b"")
