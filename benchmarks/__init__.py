"""The benchmarks: `python -m benchmarks`. docs/benchmarks.md has the method."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
