"""Write the Python stubs of `proto/`, or with `--check` fail if the committed ones are stale."""

import argparse
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = Path("gridcommit/v1")


def generate() -> dict[str, str]:
    """The text of each stub, by file name."""
    protos = sorted(str(path) for path in (ROOT / "proto" / PACKAGE).glob("*.proto"))
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{ROOT / 'proto'}"]
    with tempfile.TemporaryDirectory() as out:
        messages = [f"--python_out={out}", f"--mypy_out=quiet:{out}", *protos]
        service = [
            f"--grpc_python_out={out}",
            f"--mypy_grpc_out=quiet:{out}",
            str(ROOT / "proto" / PACKAGE / "service.proto"),
        ]
        for arguments in (messages, service):
            subprocess.run(protoc + arguments, check=True, env=os.environ | {"PATH": path})
        return {file.name: file.read_text() for file in (Path(out) / PACKAGE).iterdir()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    fresh = generate()
    present = {file.name: file.read_text() for file in (ROOT / PACKAGE).glob("*_pb2*")}
    stale = sorted(name for name in fresh | present if fresh.get(name) != present.get(name))
    if check:
        for name in stale:
            print(f"{PACKAGE / name} is stale: run `make stubs`", file=sys.stderr)
        return 1 if stale else 0
    for name in stale:
        if name in fresh:
            (ROOT / PACKAGE / name).write_text(fresh[name])
        else:
            (ROOT / PACKAGE / name).unlink()
    return 0


if __name__ == "__main__":
    sys.exit(main())
