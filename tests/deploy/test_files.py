"""The deploy files pass their own tools, and agree with the command line and with each other."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer
import yaml

import gridcommit
from gridcommit._cli import app
from tests.support.command import closed_port
from tests.support.deploy import (
    DEPLOY,
    MANIFESTS,
    alerts,
    container,
    copy_with_secrets,
    load,
    output_of,
    pod,
    resources,
    tool,
)

COMMANDS = typer.main.get_command(app).commands
RUNBOOK = (DEPLOY.parent / "docs/operations.md").read_text()
PARTS = ["gateway", "worker"]


def variables_of(command: str) -> set[str]:
    return {parameter.envvar for parameter in COMMANDS[command].params}


def default_of(command: str, name: str) -> object:
    return next(item.default for item in COMMANDS[command].params if item.name == name)


def test_promtool_passes_the_configurations_and_the_rule_tests():
    folder = DEPLOY / "prometheus"
    output_of(tool("promtool"), "check", "config", "prometheus.yml", "kubernetes.yml", cwd=folder)
    output_of(tool("promtool"), "test", "rules", "alerts.test.yml", cwd=folder)


def test_each_alert_is_tested_firing_and_silent_and_is_in_the_runbook():
    names = {rule["alert"] for rule in alerts()}
    tests = load("prometheus/alerts.test.yml")["tests"]
    checks = [check for test in tests for check in test["alert_rule_test"]]
    assert {check["alertname"] for check in checks if check["exp_alerts"]} == names
    assert {check["alertname"] for check in checks if not check["exp_alerts"]} == names
    assert set(re.findall(r"^\| `(Gridcommit\w+)`", RUNBOOK, re.M)) == names


def test_kustomize_builds_every_manifest_and_the_result_is_valid(tmp_path):
    config, built = tmp_path / "kubeconfig", tmp_path / "built.yaml"
    with closed_port() as nowhere:  # Some builds of kubectl first ask the cluster for its version.
        settings = {
            "clusters": [{"name": "none", "cluster": {"server": f"http://{nowhere}"}}],
            "contexts": [{"name": "none", "context": {"cluster": "none"}}],
            "current-context": "none",
        }
        config.write_text(json.dumps({"apiVersion": "v1", "kind": "Config", **settings}))
        bare = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "KUBECONFIG": str(config)}
        built.write_text(output_of(tool("kubectl"), "kustomize", DEPLOY, env=bare))
    report = output_of(Path(sys.executable).with_name("kubernetes-validate"), "--strict", built)
    written = sum(len(list(yaml.safe_load_all(path.read_text()))) for path in MANIFESTS)
    # A kind without a schema is only warned of, so count. Redis's settings are one more.
    assert report.count("passed for resource") == written + 1, report


@pytest.mark.parametrize("name", [*PARTS, "redis"])
def test_pods_are_confined_and_selected(name):
    spec, labels = pod(name)["spec"], pod(name)["metadata"]["labels"]
    assert spec["securityContext"]["runAsNonRoot"]
    assert container(name)["securityContext"]["readOnlyRootFilesystem"]
    assert resources("NetworkPolicy")["deny"]["podSelector"]["matchLabels"].items() < labels.items()
    ports = {port["name"]: port["containerPort"] for port in container(name)["ports"]}
    services = [item for item in resources("Service").values() if item["selector"] == labels]
    served = {port["targetPort"]: port["port"] for item in services for port in item["ports"]}
    assert served == ports
    policies = resources("NetworkPolicy").values()
    rules = [rule for policy in policies for rule in policy.get("ingress", [])]
    assert set(ports.values()) <= {port["port"] for rule in rules for port in rule["ports"]}


def test_the_autoscaler_wants_one_job_for_each_core_of_a_worker():
    [metric] = resources("HorizontalPodAutoscaler")["worker"]["metrics"]
    [rule] = load("prometheus/adapter.yaml")["rules"]["external"]
    assert metric["external"]["metric"]["name"] == rule["name"]["as"]
    cores = container("worker")["resources"]["requests"]["cpu"]
    assert metric["external"]["target"]["averageValue"] == cores


def test_compose_accepts_its_file_but_only_with_secrets(tmp_path):
    docker = shutil.which("docker")
    plugin = docker and subprocess.run([docker, "compose", "version"], capture_output=True)
    compose = [docker, "compose"] if plugin and not plugin.returncode else [tool("docker-compose")]
    copy = copy_with_secrets(tmp_path)
    options = {"cwd": copy, "env": {"PATH": os.environ["PATH"], "HOME": str(Path.home())}}
    command = [*compose, "-f", "compose.yaml", "config"]
    assert (copy / "secrets/redis-password").read_text() in output_of(*command, **options)

    written = load("compose.yaml")
    services = written["services"].values()
    mounted = [volume.split(":")[0] for item in services for volume in item.get("volumes", [])]
    files = [secret["file"] for secret in written["secrets"].values()]
    for source in {*mounted, *files} - written["volumes"].keys():
        assert (copy / source).stat().st_mode & 0o004, f"a container could not read {source}"
    assert all(port.startswith("127.0.0.1:") for item in services for port in item.get("ports", []))

    (copy / ".env").unlink()
    refused = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert refused.returncode
    assert "make-secrets.sh" in refused.stderr


def test_secrets_are_private_fresh_and_never_overwritten(tmp_path):
    first, second = (copy_with_secrets(tmp_path / name) for name in "ab")
    tokens = (first / "secrets/tokens").read_text()
    assert tokens != (second / "secrets/tokens").read_text()
    assert not any((first / name).stat().st_mode & 0o077 for name in ("secrets", ".env"))
    assert subprocess.run([first / "make-secrets.sh"], capture_output=True).returncode == 2
    assert (first / "secrets/tokens").read_text() == tokens


@pytest.mark.parametrize("part", PARTS)
def test_containers_use_settings_that_their_command_has(part):
    service, kubernetes = load("compose.yaml")["services"][part], container(part)
    assert service["command"] == kubernetes["args"] == [part]
    assert service["image"] == kubernetes["image"] == f"gridcommit:{gridcommit.__version__}"
    assert load("kustomization.yaml")["images"][0]["newTag"] == gridcommit.__version__
    names = {*service["environment"], *(variable["name"] for variable in kubernetes["env"])}
    assert names - variables_of(part) == {"REDIS_PASSWORD"}


@pytest.mark.parametrize("part", PARTS)
def test_prometheus_and_the_probes_look_where_the_parts_listen(part):
    port = default_of(part, "metrics_port")
    assert {"name": "metrics", "containerPort": port} in container(part)["ports"]
    assert f":{port}/readyz" in load("compose.yaml")["services"][part]["healthcheck"]["test"][-1]
    assert resources("Service")[f"{part}-metrics"]["publishNotReadyAddresses"]
    in_cluster = f"{part}-metrics.{load('kustomization.yaml')['namespace']}.svc.cluster.local"
    for file, name in (("prometheus.yml", part), ("kubernetes.yml", in_cluster)):
        jobs = {job["job_name"]: job for job in load(f"prometheus/{file}")["scrape_configs"]}
        [lookup] = jobs[f"gridcommit-{part}"]["dns_sd_configs"]
        assert (lookup["names"], lookup["port"]) == ([name], port)


def test_the_image_names_real_commands_flags_and_variables():
    image = (DEPLOY / "Dockerfile").read_text() + (DEPLOY / "launcher.sh").read_text()
    text = image.replace("\\\n", " ")
    calls = re.findall(r"(?:^|`|bin/)gridcommit ([a-z]+)([^`&\n]*)", text, re.M)
    assert "compile" in {name for name, _ in calls}
    for name, arguments in calls:
        flags = {flag for parameter in COMMANDS[name].params for flag in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", arguments)) <= flags, name
    known = set().union(*map(variables_of, COMMANDS))
    assert set(re.findall(r"GRIDCOMMIT_[A-Z_]+", text)) <= known


@pytest.mark.skipif(sys.platform != "linux", reason="the image is Linux")
def test_the_launcher_gives_numba_a_writable_copy_of_the_kernels(tmp_path):
    for folder in ("bin", "venv/bin", "kernels/kernels-1", "tmp"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "kernels/kernels-1/index").write_text("built")
    (tmp_path / "venv/bin/gridcommit").symlink_to(shutil.which("sh"))
    launcher = shutil.copy(DEPLOY / "launcher.sh", tmp_path / "bin/gridcommit")
    bare = {"PATH": os.defpath, "TMPDIR": str(tmp_path / "tmp")}
    script = 'cd "$GRIDCOMMIT_CACHE_DIR"/kernels-1; cat index; printf changed >index'
    assert output_of(launcher, "-c", script, env=bare) == "built"
    assert output_of(launcher, "-c", script, env=bare) == "changed"
    assert (tmp_path / "kernels/kernels-1/index").read_text() == "built"
    family = output_of(
        launcher, "-c", 'printf %s "$NUMBA_CPU_NAME/${NUMBA_CPU_FEATURES-?}"', env=bare
    )
    assert family in ("x86-64-v3/", "generic/")
