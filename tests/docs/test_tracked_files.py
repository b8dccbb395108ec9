"""No tracked file leans on the machine, the tracker or the registry that it was written with."""

import re
import subprocess

import pytest

from tests.support.pages import ROOT

# Each pattern, and a text that it must catch. Those are cut in two, since this file is tracked.
FORBIDDEN = {
    "a path of one machine": (
        r"(?<![\w.$}~/-])(?:file://)?/(?:work|root|home|Users|tmp)/\w|[.]pyenv/",
        ("see /wo", "rk/main"),
    ),
    "an issue number": (
        r"(?i)\b(?:issues?|pull request|PR)[ /]#?\d+|(?:^|[ (])#\d{1,4}\b(?![;}])",
        ("as in iss", "ue 12"),
    ),
    "a package registry's host": (
        r"(?i)\b(?:pypi\.(?:org|python\.org)|pythonhosted\.org|npmjs\.(?:org|com)|yarnpkg\.com"
        r"|(?:docker|ghcr|gcr|quay|crates)\.io|registry\.k8s\.io|anaconda\.org)|-index[-]url",
        ("https://pypi", ".org/simple"),
    ),
}


@pytest.fixture(scope="module")
def texts() -> dict[str, str]:
    if not (ROOT / ".git").exists():
        pytest.skip("needs a clone")
    names = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True).split("\0")
    contents = {name: (ROOT / name).read_bytes() for name in names if (ROOT / name).is_file()}
    return {name: raw.decode(errors="replace") for name, raw in contents.items() if 0 not in raw}


@pytest.mark.parametrize("kind", FORBIDDEN)
def test_no_tracked_file_names(kind, texts):
    pattern, sample = re.compile(FORBIDDEN[kind][0]), "".join(FORBIDDEN[kind][1])
    assert pattern.search(sample)
    assert "README.md" in texts
    found = [
        f"{name}:{number}: {line.strip()}"
        for name, text in texts.items()
        for number, line in enumerate(text.splitlines(), 1)
        if pattern.search(line)
    ]
    assert found == []
