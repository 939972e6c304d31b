"""Power cuts."""

import re
import tomllib

from support import ROOT

import rotlab


def shipped(name, **changes):
    """A shipped campaign, with changes to each experiment."""
    campaign = tomllib.loads((ROOT / "campaigns" / f"{name}.toml").read_text())
    for experiment in campaign["experiment"]:
        experiment.update(changes)
    return rotlab.run(campaign)


def on_ext4(trials):
    """Their outcomes, but for mounts refused after a torn commit block: see docs/results.md."""
    refused = re.compile(r"JBD2: journal transaction \d+ on \S+ is corrupt")
    outcomes = [
        trial.outcome for trial in trials if not (trial.outcome == "error" and refused.search(trial.console))
    ]
    assert len(outcomes) > len(trials) / 2
    return set(outcomes)


def test_sqlite_survives_unless_the_disk_lies():
    results = shipped("sqlite-power", target="ext4", repeat=8)
    assert on_ext4(results.trials(disk_cache="honest")) <= {"masked", "recovered"}
    assert results.trials(disk_cache="ignores-flush", outcome=["data-loss", "bad-data"])


def test_a_rename_without_fsync_can_leave_an_empty_file():
    results = shipped("rename-power", target="ext4-noauto", repeat=10)
    assert any(
        "other: it is empty" in trial.reason for trial in results.trials(fsync=False, outcome="data-loss")
    )
    assert on_ext4(results.trials(fsync=True)) == {"masked"}


def test_md_has_the_write_hole_and_raidz_has_not():
    assert "bad-data" in shipped("write-hole", target="ext4-md5", repeat=32).outcomes
    raidz = shipped("write-hole", target="zfs-raidz", repeat=2).trials(target="zfs-raidz")
    assert [trial.outcome in ("masked", "recovered") for trial in raidz] == [True] * 2


def test_acknowledged_appends_last_unless_the_disk_lies(rotlab_experiment):
    results = rotlab_experiment(
        target="ext4",
        fault="power.cut",
        disk_cache=["honest", "ignores-flush"],
        workload="append-fsync",
        repeat=8,
        audit=False,
    )
    assert on_ext4(results.trials(disk_cache="honest")) == {"masked"}
    assert results.trials(disk_cache="ignores-flush", outcome="data-loss")


def test_repeat_only_bounds_the_states(rotlab_experiment):
    results = rotlab_experiment(target="ext4", fault="power.cut", workload="access", repeat=50, audit=False)
    assert (results.outcomes, results.pending) == ({"masked": 1}, 0)
