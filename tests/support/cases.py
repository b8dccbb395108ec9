"""Public cases that are too large for the repository."""

import os
from pathlib import Path

import pytest

_DEFAULT = Path(__file__).resolve().parents[3] / "shared" / "cases"


def shared_case(relative: str) -> Path:
    """A file or folder under `GRIDCOMMIT_CASES`; skips the test where it is absent."""
    path = Path(os.environ.get("GRIDCOMMIT_CASES") or _DEFAULT) / relative
    if not path.exists():
        pytest.skip(f"{relative} is absent: set GRIDCOMMIT_CASES to the folder that holds it")
    return path
