"""What holds for any run: isolation, determinism, and stopping."""

import json
import os
import select
import signal
import subprocess
import threading
import time

import pytest
from support import PROGRAM, ROOT, cli, on_both_backends

import rotlab

SLOW = {
    "name": "slow",
    "repeat": 100,
    "experiment": [{"target": "ext4", "fault": "none", "workload": "read", "audit": False}],
}


@on_both_backends
def test_nothing_leaks_from_a_crash_or_a_hang_into_later_trials(rotlab_backend):
    # One worker runs the trials of one target and workload in the plan's order, in one QEMU.
    common = {"target": "zfs", "workload": "read", "audit": False}
    flip = {**common, "fault": "memory.flip", "repeat": 1}
    experiments = [
        {**flip, "site": "file.inode.i_fop", "bit": 62},
        {**flip, "site": "file.dnode.dn_struct_rwlock.rw_rwlock.count.counter", "bit": 0, "repeat": 3},
        {**flip, "site": "file-data"},
        {**flip, "site": "file.inode.i_fop", "bit": 61},
        {**common, "fault": "none", "repeat": 100},
    ]
    crash, _, _, hang, bad, second_crash, *rest = rotlab.run(
        {"experiment": experiments}, jobs=1, backend=rotlab_backend
    ).trials()
    assert [crash.outcome, hang.outcome, bad.outcome, second_crash.outcome] == [
        "crash",
        "hang",
        "bad-data",
        "crash",
    ]
    assert crash.signature == second_crash.signature
    assert "rwsem_down_read_slowpath" in hang.console
    # Nor does time: a kernel whose clock had run on through the hangs would report a soft lockup.
    assert [(trial.outcome, trial.console) for trial in rest] == [("not-reached", "")] * 100


@on_both_backends
def test_damage_on_disk_does_not_outlive_its_trial(rotlab_backend):
    common = {"target": "ext4", "workload": "read", "repeat": 2}
    experiments = [
        {**common, "fault": "disk.flip", "site": "file-data"},
        {**common, "fault": "disk.flip", "site": "inode"},
        {**common, "fault": "none"},
    ]
    results = rotlab.run({"experiment": experiments}, jobs=1, backend=rotlab_backend)
    assert [trial.steps[0]["mismatches"] for trial in results.trials(site="inode")] == [[], []]
    assert [(trial.outcome, trial.persisted) for trial in results.trials(fault="none")] == [
        ("not-reached", 0)
    ] * 2


@on_both_backends
def test_injections_do_not_depend_on_the_number_of_jobs(rotlab_backend):
    common = {"target": ["zfs", "ext4"], "workload": "read", "repeat": 2, "audit": False}
    campaign = {
        "seed": 7,
        "experiment": [
            {**common, "fault": ["disk.flip", "memory.flip"], "site": "file-data"},
            {**common, "fault": "memory.random", "flips": 2, "states": 1},
        ],
    }
    one, two = (
        {
            trial.id: trial.injection
            for trial in rotlab.run(campaign, db=f"{jobs}.db", jobs=jobs, backend=rotlab_backend).trials()
        }
        for jobs in (1, 2)
    )
    assert one == two
    assert len({json.dumps(injection) for injection in one.values()}) == 12


def test_every_operation_is_quiet_without_a_fault(rotlab_experiment):
    applications = {file.stem for file in ROOT.glob("campaigns/workloads/*.toml")}
    names = [
        line.split()[0]
        for line in cli("list", "workloads", COLUMNS="200").stdout.splitlines()
        if "[duration]" not in line and line.split()[0] not in applications
    ]
    results = rotlab_experiment(target="zfs", fault="none", workload=names, repeat=1, audit=False)
    assert results.outcomes == {"not-reached": 26}


def test_a_target_that_cannot_be_made_gives_no_verdict(tmp_path):
    (tmp_path / "c.toml").write_text(
        '[target.broken]\nbase = "ext2"\ncreate_options = "-O no_such_feature"\n'
        '[[experiment]]\ntarget = "broken"\nfault = "none"\nworkload = "write"\nrepeat = 1\n'
    )
    assert "no_such_feature" in cli("run", "c.toml", status=3).stderr
    assert rotlab.open("c.db").outcomes == {"harness-error": 1}


def test_python_runs_other_threads_and_stops_on_ctrl_c():
    def interrupt_once_a_trial_is_stored():
        started.wait()
        while not rotlab.open("slow.db").outcomes:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    started = threading.Event()
    threading.Thread(target=interrupt_once_a_trial_is_stored, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        rotlab.run(SLOW, jobs=1, progress=lambda *_: started.set())
    assert 0 < rotlab.open("slow.db").pending < 100
    calls = []
    assert rotlab.run(SLOW, progress=lambda *counts: calls.append(counts)).outcomes == {"not-reached": 100}
    assert calls[0][0] > 0
    assert calls[-1] == (100, 100)


def children_of(process):
    return [int(child) for child in subprocess.check_output(["pgrep", "-P", str(process.pid)]).split()]


@pytest.fixture
def running(tmp_path):
    """A run of the command that has stored at least one trial, and has many to go."""
    (tmp_path / "c.toml").write_text(
        'repeat = 100\n[[experiment]]\ntarget = "ext4"\nfault = "none"\nworkload = "read"\naudit = false\n'
    )
    with subprocess.Popen([PROGRAM, "run", "c.toml", "--jobs", "1"], stdout=subprocess.DEVNULL) as process:
        while not subprocess.run(
            [PROGRAM, "report", "c.db", "--format", "csv"], capture_output=True
        ).stdout.count(b"not-reached"):
            assert process.poll() is None
        yield process


def test_a_killed_qemu_is_retried_and_is_no_crash(running):
    (qemu,) = children_of(running)
    os.kill(qemu, signal.SIGKILL)
    assert running.wait() == 0
    assert rotlab.open("c.db").outcomes == {"not-reached": 100}


def test_a_killed_run_takes_its_qemu_along_and_resumes(running):
    (qemu,) = children_of(running)
    with os.fdopen(os.pidfd_open(qemu), "rb", buffering=0) as handle:
        running.kill()
        assert select.select([handle], [], [], 60)[0]
    running.wait()
    cli("run", "c.toml")
    assert rotlab.open("c.db").outcomes == {"not-reached": 100}


def test_the_pytest_fixture_fails_a_test_whose_expectation_fails(pytester):
    pytester.makepyfile("""
        def test_users(rotlab_experiment):
            rotlab_experiment(target="ext4", fault="none", workload="open", repeat=1, expect="error")
    """)
    outcome = pytester.runpytest_inprocess()
    outcome.assert_outcomes(failed=1)
    outcome.stdout.fnmatch_lines(["*Expected error of ext4 none open*"])
