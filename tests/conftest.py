import contextlib
import fcntl
import os
import shutil
import signal
import sqlite3

import pytest
from support import FORMAT_1, cli

pytest_plugins = ["pytester"]


# Some tests change HOME, and must keep the cache.
os.environ["XDG_CACHE_HOME"] = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
# A background job starts with it ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def edited(tmp_path):
    """Makes a copy of the format 1 fixture, and changes it with one statement."""

    def edit(statement, *values):
        copy = tmp_path / "edited.db"
        if not copy.exists():
            shutil.copy(FORMAT_1, copy)
        with contextlib.closing(sqlite3.connect(copy)) as connection, connection:
            assert connection.execute(statement, values).rowcount > 0
        return copy

    return edit


@pytest.fixture(scope="session")
def quickstart(tmp_path_factory):
    """The database of a real run of the quickstart campaign."""
    folder = tmp_path_factory.getbasetemp()
    # Workers share it: each one's folder is in the run's, and a second run finds nothing left to do.
    database = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "quickstart.db"
    with database.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        cli("run", "quickstart", "--db", database)
    return database
