"""Gates, resuming and readers, with real trials."""

import contextlib
import os
import pathlib
import shutil
import signal
import sqlite3
import threading

import pytest
from support import cli, only

import rotlab

FLIP = {"target": "ext4", "fault": "disk.flip", "site": "file-data", "workload": "read", "audit": False}


def test_require_fails_a_test_that_uses_the_fixture(rotlab_experiment):
    assert rotlab_experiment(**FLIP, repeat=1, require={"read_bad": True}).unexpected == 0
    with pytest.raises(
        pytest.fail.Exception, match=r"(?s)Required read_bad = 0.*Trial \d+ of.*rotlab explain"
    ):
        rotlab_experiment(**FLIP, repeat=1, require={"read_bad": False})


def test_an_edited_campaign_overwrites_its_results():
    rotlab.run({"name": "c", "repeat": 2, "experiment": FLIP}, jobs=1)
    results = rotlab.run({"name": "c", "repeat": 1, "seed": 2, "experiment": FLIP}, jobs=1, overwrite=True)
    trial = only(results.trials())
    assert rotlab.replay("c.db", trial.id).matches


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_a_blocked_generator_does_not_hold_a_search(is_interrupted):
    released = threading.Event()

    def programs():
        if is_interrupted:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        released.wait()
        yield "sync"

    with pytest.raises(KeyboardInterrupt if is_interrupted else rotlab.NothingToTest):
        rotlab.explore("ext4", programs=programs(), duration=None if is_interrupted else 0.2, jobs=1)
    released.set()


def test_a_run_resumes_from_the_database_alone():
    pathlib.Path("own").mkdir()
    pathlib.Path("own/note").write_text("hello")
    pathlib.Path("own/c.toml").write_text("""
        workload.app = {files = "note", run = "grep hello $FILES/note"}
        experiment = {target = "ext4", fault = "none", workload = "app", repeat = 2, audit = false}
    """)
    cli("run", "own/c.toml", status=3, PATH="")  # Without QEMU, it only stores the plan.
    shutil.rmtree("own")
    cli("resume", "c.db", "--jobs", "1")
    assert rotlab.open("c.db").outcomes == {"not-reached": 2}


def test_a_cursor_that_stays_open_and_a_copy_do_not_harm_a_run():
    with contextlib.ExitStack() as stack:
        cursors = []

        def look_in(*_):
            shutil.copy("c.db", "copy")
            if not cursors:
                reader = stack.enter_context(contextlib.closing(sqlite3.connect("c.db")))
                cursors.append(reader.execute("SELECT id FROM planned"))

        results = rotlab.run({"name": "c", "repeat": 20, "experiment": FLIP}, jobs=1, progress=look_in)
        assert results.outcomes == {"bad-data": 20}
        assert sorted(os.listdir()) == ["c.db", "copy"]
        assert len(cursors[0].fetchall()) == 20
