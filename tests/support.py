"""What the Python tests share."""

import os
import pathlib
import subprocess

import pytest

ROOT = pathlib.Path(__file__).parent.parent
PROGRAM = ROOT / "build/bin/rotlab"
# Real results, from tests/data/format-1.toml.
FORMAT_1 = ROOT / "tests/data/format-1.db"
on_both_backends = pytest.mark.parametrize("rotlab_backend", ["qemu", "libvirt"])


def cli(*arguments, status=0, stdin="", **environment):
    """Runs the rotlab command, and checks its exit status."""
    done = subprocess.run(
        [PROGRAM, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        env=os.environ | environment,
        timeout=3000,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def only(items):
    (item,) = items
    return item
