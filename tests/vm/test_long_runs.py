"""Nothing is lost or doubled, however a run is interrupted or spread."""

import os
import pathlib
import random
import resource
import signal
import subprocess
import sys
import threading
import time

import distributed
import pytest
from support import PROGRAM, cli, only

import rotlab

CAMPAIGN = """
repeat = 120
experiment = {target = "ext4", fault = "disk.flip", site = "file-data", workload = "read", audit = false}
"""


def injections(database):
    return [(trial.id, trial.outcome, trial.injection) for trial in rotlab.open(database).trials()]


def finished(database="c.db"):
    try:
        return sum(rotlab.open(database).outcomes.values())
    except rotlab.InputError:
        return 0


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    (folder / "c.toml").write_text(CAMPAIGN)
    return injections(rotlab.run(folder / "c.toml", db=folder / "c.db").path)


@pytest.fixture(autouse=True)
def _campaign_file(_in_own_folder):
    pathlib.Path("c.toml").write_text(CAMPAIGN)


def test_twenty_kills_lose_nothing_and_leave_nothing(uninterrupted, tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    chance = random.Random(1)
    for kill in range(20):
        with subprocess.Popen(
            [PROGRAM, "run", "c.toml", "--jobs", "1"], env=os.environ | {"TMPDIR": str(scratch)}
        ) as run:
            # Half strike while it starts, and half among its trials.
            before = finished()
            while kill % 2 and finished() == before:
                assert run.poll() is None
                time.sleep(0.02)
            time.sleep(chance.uniform(0, 0.15))
            run.kill()
        assert run.returncode == -signal.SIGKILL
    cli("run", "c.toml", TMPDIR=str(scratch))
    assert injections("c.db") == uninterrupted
    assert list(scratch.iterdir()) == []


def test_a_full_disk_stops_the_run_and_loses_nothing(uninterrupted):
    command = [PROGRAM, "run", "c.toml", "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, restore_signals=False) as run:
        while not finished():
            assert run.poll() is None
            time.sleep(0.02)
        resource.prlimit(run.pid, resource.RLIMIT_FSIZE, (os.path.getsize("c.db"),) * 2)
        assert "c.db" in run.communicate()[1]
    assert run.returncode == 3
    assert 0 < finished() < 120
    cli("run", "c.toml")
    assert injections("c.db") == uninterrupted


def test_shards_merge_into_the_whole(uninterrupted):
    for number in (1, 2):
        cli("run", "c.toml", "--shard", f"{number}/2", "--db", f"{number}.db")
    assert finished("1.db") + finished("2.db") == 120
    assert "120 of 120" in cli("merge", "all.db", "1.db", "2.db", "1.db").stdout
    assert injections("all.db") == uninterrupted


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_dask_cluster_that_loses_a_worker_runs_each_trial_once(uninterrupted):
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
        distributed.Client(cluster) as client,
    ):
        start = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        options = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        workers = [subprocess.Popen(start + options, cwd="/") for _ in range(2)]
        try:
            client.wait_for_workers(2)
            counts = []

            def kill_one_midway(done, _planned):
                counts.append(done)
                if done >= 30:
                    workers[0].kill()

            rotlab.run("c.toml", client=client, progress=kill_one_midway)
            assert (workers[0].wait(), counts[-1]) == (-signal.SIGKILL, 120)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert injections("c.db") == uninterrupted


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_ctrl_c_ends_the_batches_of_dasks_workers():
    # A batch of these would run for many hours.
    endless = {"target": "ext4", "fault": "memory.random", "flips": 0, "workload": "reread", "duration": "1m"}
    cluster = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**cluster) as local, distributed.Client(local) as client:
        worker = only(client.run(os.getpid).values())

        def interrupt_once_a_guest_runs():
            while subprocess.run(["pgrep", "-P", str(worker), "qemu"], capture_output=True).returncode != 0:
                time.sleep(0.1)
            os.kill(os.getpid(), signal.SIGINT)

        # A shell starts its background jobs with this signal ignored.
        threading.Thread(target=interrupt_once_a_guest_runs, daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            rotlab.run({"repeat": 2000, "experiment": endless}, client=client)
        assert client.submit(sum, [1, 2]).result(timeout=600) == 3


def test_a_busy_host_makes_no_hang(rotlab_experiment):
    hogs = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(2)]
    try:
        results = rotlab_experiment(
            target="ext4", fault="none", workload=["read", "write"], repeat=100, audit=False
        )
    finally:
        for hog in hogs:
            hog.kill()
            hog.wait()
    assert results.outcomes == {"not-reached": 200}


def test_paths_may_be_long_and_hold_anything(tmp_path):
    folder = tmp_path / ("a, \"b\" 'c' =%é✓ " + "long" * 30)
    (folder / "cache").mkdir(parents=True)
    (folder / "cache/rotlab").symlink_to(pathlib.Path(os.environ["XDG_CACHE_HOME"], "rotlab"))
    (folder / "c.toml").write_text(CAMPAIGN.replace("120", "1"))
    cli(
        "run",
        folder / "c.toml",
        "--db",
        folder / "c?.db",
        TMPDIR=str(folder),
        XDG_CACHE_HOME=str(folder / "cache"),
    )
    assert rotlab.open(folder / "c?.db").outcomes == {"bad-data": 1}
