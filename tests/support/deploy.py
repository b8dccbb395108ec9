"""The files in deploy/, and the tools that check them."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

DEPLOY = Path(__file__).parents[2] / "deploy"
MANIFESTS = sorted(DEPLOY.glob("kubernetes/*.yaml"))


def tool(name: str) -> str:
    """The path of a tool. Without it the test skips, but not in CI, where that would hide it."""
    if path := shutil.which(name):
        return path
    stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    return stop(f"needs {name}, which .ci/install-tools installs")


def output_of(*command: object, **options) -> str:
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=120, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def load(name: str) -> dict:
    return (json.loads if name.endswith(".json") else yaml.safe_load)((DEPLOY / name).read_text())


def resources(kind: str) -> dict[str, dict]:
    """The `spec` of each Kubernetes resource of this kind, by name."""
    every = (item for path in MANIFESTS for item in yaml.safe_load_all(path.read_text()))
    return {item["metadata"]["name"]: item["spec"] for item in every if item["kind"] == kind}


def pod(name: str) -> dict:
    return (resources("Deployment") | resources("StatefulSet"))[name]["template"]


def container(name: str) -> dict:
    [only] = pod(name)["spec"]["containers"]
    return only


def alerts() -> list[dict]:
    return [rule for group in load("prometheus/alerts.yml")["groups"] for rule in group["rules"]]


def copy_with_secrets(folder: Path) -> Path:
    """A copy of deploy/ in which make-secrets.sh has run."""
    tool("openssl")
    copy = folder / "deploy"
    shutil.copytree(DEPLOY, copy, ignore=shutil.ignore_patterns("secrets", ".env"))
    output_of(copy / "make-secrets.sh")
    return copy
