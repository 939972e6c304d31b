"""Sequences of faults on real stacks, each held against the stack's own account."""

import json
import re

import pytest
from support import cli, only

import rotlab

FAIL = {"fault": "disk.fail", "disks": 0}
READ = {"workload": "read"}
CUT = {"fault": "power.cut"}
APPEND = {"workload": "append-fsync"}
REPLACE, RETURN, RECOVER, SCRUB = ({"do": chore} for chore in ("replace", "return", "recover", "scrub"))


# md reads from whichever side of a mirror is idle, unless the other is marked so.
FIRST_SIDE = {
    "first-side": {"setup": "echo writemostly >/sys/block/md0/md/rd1/state", "run": "cksum <dir/file"}
}
READ_FIRST_SIDE = {"workload": "first-side"}


def on_data(fault, copies="first"):
    return {"fault": fault, "site": "file-data", "copies": copies, "block": 3}


def play(steps, *targets, repeat=1, db="out.db", **tables):
    """The trials, in the order of the targets."""
    experiment = {"target": list(targets), "scenario": "story", "repeat": repeat, "audit": False}
    campaign = {"scenario": {"story": {"steps": steps}}, "experiment": experiment} | tables
    results = rotlab.run(campaign, db=db, jobs=1, progress=False)
    assert "harness-error" not in results.outcomes, results.trials(outcome="harness-error")[0].reason
    return [trial for target in targets for trial in results.trials(target=target)]


def test_a_bad_sector_in_a_rebuild_loses_a_file_under_single_parity_and_none_under_double():
    single, double = play([FAIL, on_data("disk.read-error"), REPLACE, READ], "zfs-raidz", "zfs-raidz2")
    assert [fault["reached"] for trial in (single, double) for fault in trial.injection["faults"]] == [
        True
    ] * 4
    assert (single.outcome, single.left_with, single.files_lost) == ("error", "files-lost", 1)
    assert single.aftermath["named"] == single.aftermath["lost"]
    assert "Permanent errors have been detected" in single.aftermath["account"]
    assert (double.outcome, double.left_with, double.files_lost) == ("recovered", "nothing-lost", 0)
    assert "resilvered" in double.aftermath["account"]
    assert "No known data errors" in double.aftermath["account"]

    lost = f"{only(single.aftermath['lost'])} lost, and named by the file system"
    rows = json.loads(cli("report", "out.db", "--format", "json").stdout)["layouts"]
    assert [(row["target"], row["usable"], row["scenarios"]) for row in rows] == [
        ("zfs-raidz", "2 of 3 disks", {"story": {lost: 1}}),
        ("zfs-raidz2", "2 of 4 disks", {"story": {"nothing lost": 1}}),
    ]
    assert cli("report", "out.db").stdout.startswith("What is left of each layout")
    assert lost in cli("report", "out.db", "--format", "html").stdout
    assert "Permanent errors" in cli("show", "out.db", single.id).stdout
    cli("replay", "out.db", single.id)


def test_a_bad_sector_in_a_rebuild_of_md():
    single, double = play([FAIL, on_data("disk.read-error"), REPLACE, READ], "ext4-md5", "ext4-md6")
    assert (single.left_with, single.files_lost, single.aftermath["named"]) == ("files-lost", 1, [])
    assert "read error not correctable" in single.console
    assert double.left_with == "nothing-lost"
    assert "[UUUU]" in double.aftermath["account"]


def test_md_on_integrity_repairs_a_flip_that_plain_md_hands_over():
    plain, checked = play(
        [on_data("disk.flip"), SCRUB, READ_FIRST_SIDE], "ext4-md1", "ext4-md1-integrity", workload=FIRST_SIDE
    )
    assert (plain.outcome, plain.left_with) == ("bad-data", "wrong-data")
    assert "[UU]" in plain.aftermath["account"]
    assert (checked.outcome, checked.left_with, checked.repaired) == ("recovered", "nothing-lost", 1)
    assert "Checksum failed" in checked.console
    assert "[UU]" in checked.aftermath["account"]


def test_a_flip_in_the_side_that_md_does_not_read_is_a_pass_by_chance():
    trial = only(play([on_data("disk.flip", "last"), READ_FIRST_SIDE], "ext4-md1", workload=FIRST_SIDE))
    assert (trial.left_with, trial.by_chance) == ("nothing-lost", 1)
    assert "by chance" in cli("report", "out.db", "--format", "md").stdout


def test_a_lost_special_device_loses_the_pool():
    trial = only(
        play([{"do": "sync"}, CUT, {"fault": "disk.fail", "disks": "special"}, RECOVER], "zfs-special")
    )
    assert (trial.left_with, trial.rung, trial.files_lost) == ("unmountable", None, 14)
    assert "The pool cannot be imported" in trial.aftermath["account"]


def test_a_lost_log_device_loses_only_what_had_not_been_committed():
    """A dataset's first fsync waits for a commit, and later ones go into the log."""
    program = {"first": {"run": "create kept\nwrite kept 0 4K\nfsync kept"}}
    program["second"] = {"run": "create logged\nwrite logged 0 4K\nfsync logged"}
    steps = [{"workload": "first"}, {"do": "sync"}, {"workload": "second"}, CUT]
    lost = only(play([*steps, {"fault": "disk.fail", "disks": "log"}, RECOVER], "zfs-slog", program=program))
    assert (lost.left_with, lost.rung, lost.aftermath["lost"]) == ("changes-lost", "without-log", ["logged"])
    assert lost.aftermath["command"] == "zpool import -m"
    assert re.search(r"logs\s+\d+ +FAULTED", lost.aftermath["account"])
    whole = only(play([*steps, RECOVER], "zfs-slog", program=program, db="whole.db"))
    assert (whole.left_with, whole.rung) == ("nothing-lost", None)


def test_a_disk_that_has_returned_is_up_to_date_and_sites_are_found_where_they_have_moved():
    steps = [FAIL, {"workload": "write"}, RETURN, {"fault": "disk.fail", "disks": 1}, {"do": "evict"}, READ]
    for trial in play(steps, "btrfs-raid1", "ext4-md1"):
        assert trial.left_with == "nothing-lost", trial
    steps = [{"workload": "write"}, on_data("disk.junk", "all") | {"block": 127}, {"do": "evict"}, READ]
    moved = only(play(steps, "btrfs-raid1", db="moved.db"))
    assert (moved.outcome, moved.files_lost) == ("error", 1)


@pytest.mark.long
def test_cuts_fall_in_a_rebuild_and_in_the_recovery_from_it():
    for trial in play([FAIL, REPLACE, CUT, CUT, RECOVER], "zfs-mirror", repeat=2):
        assert trial.left_with == "nothing-lost", trial
        assert trial.injection["faults"][1]["moments"] > 1


def test_a_cut_loses_a_synced_append_only_if_the_disk_ignores_flushes():
    honest = play([APPEND, CUT], "ext4", repeat=2)
    assert [trial.left_with for trial in honest] == ["nothing-lost"] * 2
    lying = only(play([APPEND, CUT | {"disk_cache": "ignores-flush"}], "ext4", db="lying.db"))
    assert (lying.outcome, lying.left_with) == ("data-loss", "changes-lost")


def test_a_full_file_system_refuses_a_write_and_loses_nothing():
    trial = only(play([{"do": "fill"}, APPEND], "ext4"))
    assert "ENOSPC" in [step["error"] for step in trial.steps]
    assert (trial.outcome, trial.reached, trial.left_with) == ("recovered", 1, "nothing-lost")


def test_a_flush_that_fails_is_reported_to_fsync():
    experiment = {"target": "ext4", "fault": "disk.flush-error", "workload": "append-fsync"}
    results = rotlab.run({"repeat": 1, "experiment": experiment}, jobs=1, progress=False)
    trial = only(results.trials())
    assert (trial.outcome, trial.errno, trial.reached) == ("error", "EIO", 1)
