"""Random flips in all of RAM."""

import pytest
from support import cli, only

import rotlab


def owners(trial):
    return {(flip["owner"], flip["detail"]) for flip in trial.injection["flips"]}


@pytest.mark.long
def test_calibration_finds_the_cached_files_share_of_ram(rotlab_experiment):
    results = rotlab_experiment(
        campaign={"seed": 1, "guest": {"memory": "256MiB"}},
        target="ext2",
        fault="memory.random",
        flips=3,
        workload="reread",
        working_set="64MiB",
        duration=0,
        repeat=96,
        states=12,
        audit=False,
    )
    reads = only(entry for entry in results.probabilities(0.999) if entry.event == "R")
    assert 0.05 < reads.p1_low < 64 / 256 < reads.p1_high < 0.5
    # The recorded owner explains each verdict, but for the probe tree's few cached pages, which go unread.
    explained = [
        trial.read_bad == (("page cache", "ext2") in owners(trial)) for trial in results.trials(crashed=0)
    ]
    assert sum(explained) >= len(explained) - 3


def test_without_flips_every_workload_is_clean(rotlab_experiment):
    results = rotlab_experiment(
        target="ext4",
        fault="memory.random",
        flips=0,
        workload=["varmail", "oltp", "webserver", "fileserver"],
        working_set="4MiB",
        duration="0.5s",
        repeat=1,
    )
    assert [(trial.outcome, trial.persisted, trial.checker) for trial in results.trials()] == [
        ("not-reached", 0, "clean")
    ] * 4


def test_damage_to_kernel_text_takes_effect_and_ends_with_its_trial():
    # The same QEMU has run this code just before, and runs it again just after.
    common = {"target": "ext4", "workload": "read", "repeat": 2, "audit": False}
    experiments = [
        {**common, "fault": "memory.scribble", "site": "read-code", "length": 16, "pattern": "ones"},
        {**common, "fault": "none"},
    ]
    trials = rotlab.run({"experiment": experiments}, jobs=1).trials()
    assert [trial.signature for trial in trials] == ["invalid opcode in ext4_file_read_iter"] * 2 + [None] * 2


def test_many_flips_find_every_owner_spare_the_agent_and_crash_the_kernel(rotlab_experiment):
    results = rotlab_experiment(
        target="zfs", fault="memory.random", flips=4096, workload="write", repeat=3, states=1, audit=False
    )
    flips = [flip for trial in results.trials() for flip in trial.injection["flips"]]
    assert {flip["owner"] for flip in flips} >= {
        "free",
        "kernel text",
        "page table",
        "slab",
        "ZFS buffer",
        "user memory",
        "other",
    }
    assert "dentry" in {flip["detail"] for flip in flips}
    assert all(flip["applied"] == (flip["owner"] != "user memory") for flip in flips)
    assert results.trials(crashed=1)


@pytest.mark.long
def test_wrong_output_is_traced_to_the_flip_that_causes_it(rotlab_experiment):
    # The round brings the file into the page cache, and the check reads it after the flips.
    reader = {"setup": "head -c 64M /dev/urandom >file", "run": "cat file >/dev/null", "check": "cksum <file"}
    steps = [{"workload": "reader"}, {"fault": "memory.random", "flips": 8}, {"workload": "reader"}]
    campaign = {
        "seed": 1,
        "guest": {"memory": "256MiB"},
        "workload": {"reader": reader | {"rounds": 1}},
        "scenario": {"flips": {"steps": steps}},
    }
    results = rotlab_experiment(
        campaign=campaign, target="ext4", scenario="flips", repeat=4, states=1, audit=False
    )
    wrong = results.trials(outcome="bad-data")
    assert wrong
    for trial in wrong:
        flips = only(trial.injection["faults"])["flips"]
        cause = only(flip for flip in flips if flip["physical"] in trial.injection["causes"])
        assert (cause["owner"], cause["detail"]) == ("page cache", "ext4")


# Undoes the trial's flip, and flips a high bit of the frame number in the entry that maps that byte.
AIM_AT_THE_PAGE_TABLE = """
set *(unsigned char *){virtual} = {old}
set $table = $cr3
set $shift = 39
while $shift >= 12
set $entry = (unsigned long *)(0xffff888000000000 + ($table & 0xffffffffff000)) + ({virtual} >> $shift & 511)
set $table = *$entry
set $shift = $shift - 9
end
set *$entry = *$entry ^ 1UL << 36
continue
"""


@pytest.mark.long
def test_a_flip_in_the_page_table_of_a_zfs_buffer_makes_one_page_of_it_read_as_zeros(rotlab_experiment):
    results = rotlab_experiment(
        target="zfs", fault="memory.flip", site="file-data", workload="read", repeat=1, audit=False
    )
    trial = only(results.trials())
    commands = AIM_AT_THE_PAGE_TABLE.format(
        virtual=trial.injection["virtual"], **only(trial.injection["bytes"])
    )
    said = cli("replay", results.path, trial.id, "--gdb", stdin=commands).stdout
    assert "8 sectors of zeros" in said
