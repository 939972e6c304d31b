"""What the Python tests share."""

import contextlib
import os
import pathlib
import sqlite3
import subprocess

import pytest

ROOT = pathlib.Path(__file__).parent.parent
PROGRAM = ROOT / "build/bin/rotlab"
# Real results, from tests/data/format-1.toml.
FORMAT_1 = ROOT / "tests/data/format-1.db"
# Without QEMU a run stores its plan, and stops with status 3 if it has a trial to run.
NO_QEMU = {"PATH": ""}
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


def sql(database, statement, *values):
    with contextlib.closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement, values).fetchall()


def finish(database):
    """Gives every planned trial the verdict `masked`."""
    sql(
        database,
        "INSERT INTO results (id, outcome, reached, crashed, reason, seconds, injection) "
        "SELECT id, 'masked', 1, 0, '', 1, '{}' FROM planned",
    )
    sql(database, "INSERT INTO details (id, steps, console) SELECT id, '[]', '' FROM planned")


def only(items):
    (item,) = items
    return item
