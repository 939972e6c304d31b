"""A user's option has its effect in the guest."""

import pytest
from site_checks import run_on

import rotlab


@pytest.mark.parametrize(
    ("variant", "shown"),
    [
        (
            {"base": "zfs", "create_options": "-O atime=off -O exec=off"},
            "grep /mnt/fs /proc/mounts | grep noexec,noatime",
        ),
        ({"base": "zfs", "create_options": "-O refquota=32M"}, "zfs get -H refquota tank/fs | grep 32M"),
        (
            {"base": "zfs", "module_options": "dbuf_cache_shift=4"},
            "grep 4 /sys/module/zfs/parameters/dbuf_cache_shift",
        ),
        (
            {"base": "ext4", "create_options": "-E stride=16 -E stripe_width=32"},
            "dumpe2fs -h /dev/vdb 2>&1 | grep 'stride: *16'",
        ),
        ({"base": "ext2", "create_options": "-j"}, "grep '/mnt/fs ext3' /proc/mounts"),
    ],
    ids=lambda value: " ".join(value.values()) if isinstance(value, dict) else "",
)
def test_the_guest_shows_the_option(variant, shown):
    """A command that fails would fail the control."""
    trials, _ = run_on(
        variant, {"fault": "none", "workload": "look"}, workload={"look": {"run": shown, "rounds": 1}}
    )
    assert [trial.outcome for trial in trials] == ["not-reached"]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"module_options": "no_such=1"}, "unknown parameter 'no_such'"),
        ({"create_options": "-d no_such=1"}, "unknown option -d no_such"),
    ],
)
def test_an_option_that_the_guest_rejects_is_explained(option, message):
    campaign = {
        "target": {"typo": {"base": "xfs"} | option},
        "experiment": [{"target": "typo", "fault": "none", "workload": "read", "repeat": 1}],
    }
    (trial,) = rotlab.run(campaign, db="typo.db", jobs=1, progress=False).trials()
    assert trial.outcome == "harness-error"
    assert message in trial.reason


@pytest.mark.parametrize(
    "base", ["zfs-copies2", "zfs-mirror", "zfs-raidz", "btrfs-raid1", "ext4-md1", "ext4-md5"]
)
def test_any_read_knows_the_copies_of_what_was_read(base):
    """Most of what is read is the file's data, which outlives the loss of one copy but not of all."""
    experiment = {"fault": "disk.read-error", "site": "any-read", "workload": "read", "repeat": 8}
    one, _ = run_on({"base": base}, experiment | {"copies": "first"})
    assert {trial.outcome for trial in one} <= {"recovered", "not-reached", "masked"}
    every, _ = run_on({"base": base}, experiment | {"copies": "all"})
    assert all(len(trial.injection["extents"]) > 1 for trial in every)
    assert "error" in {trial.outcome for trial in every}
