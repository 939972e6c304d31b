"""Bits flipped on disk, under real file systems."""

import pytest
from support import on_both_backends, only

import rotlab

MOUNT_CLASSES = ["label", "uberblock", "mos-objset", "mos-dnode", "fs-objset", "fs-indirect", "fs-dnode"]


def test_quickstart_tells_the_story(quickstart):
    matrix = rotlab.open(quickstart).matrix(rows=["fault", "site"], columns="target")
    assert matrix[("disk.flip", "file-data"), "zfs"] == {"error": 3}
    assert matrix[("disk.flip", "file-data"), "zfs-copies2"] == {"recovered": 3}
    assert matrix[("disk.flip", "file-data"), "ext4"] == {"bad-data": 3}
    for target in matrix.columns:
        assert matrix[("memory.flip", "file-data"), target] == {"bad-data": 2}


def test_the_wrong_byte_is_the_one_that_was_flipped(quickstart):
    for trial in rotlab.open(quickstart).trials(target="ext4", fault="disk.flip"):
        flip, mismatch = only(trial.injection["flips"]), only(trial.steps[0]["mismatches"])
        assert mismatch["what"] == f"1 wrong byte at offset {trial.injection['bit'] // 8}"
        assert (int(mismatch["expected"][:2], 16), int(mismatch["returned"][:2], 16)) == (
            flip["old"],
            flip["new"],
        )
        assert (trial.reached, trial.detected, trial.persisted, trial.checker) == (1, 0, 1, "clean")


def test_zfs_repairs_what_it_can_and_its_scrub_finds_the_rest(quickstart):
    results = rotlab.open(quickstart)
    for target, flags in [("zfs", (1, 0, 0, "unrepaired")), ("zfs-copies2", (1, 1, 0, "clean"))]:
        for trial in results.trials(target=target, fault="disk.flip"):
            assert (trial.detected, trial.repaired, trial.persisted, trial.checker) == flags


@pytest.mark.parametrize(
    ("target", "rotlab_backend"), [("zfs", "qemu"), ("zfs-copies2", "libvirt"), ("zfs-mirror", "qemu")]
)
def test_every_block_class_of_table_2(rotlab_experiment, target):
    results = rotlab_experiment(
        target=target,
        fault="disk.flip",
        site=[*MOUNT_CLASSES, "directory", "file-data"],
        copies=["first", "all"],
        workload="mount",
        repeat=1,
        audit=False,
    )
    assert [trial.outcome for trial in results.trials(copies="all")] == ["error"] * 9
    for trial in results.trials(copies="first"):
        if (target, trial.site) == ("zfs", "file-data"):
            assert trial.outcome == "error"
        elif target == "zfs-mirror" and not trial.reached:  # The other side was read.
            assert trial.outcome == "not-reached"
        elif trial.site in ("label", "uberblock"):
            # Each import reads all of them and rewrites the labels, and a bad one raises no event.
            assert (trial.outcome, trial.repaired) == ("masked", trial.site == "label")
        else:
            assert trial.outcome == "recovered", trial.site


@on_both_backends
def test_a_cached_or_unread_block_is_not_reached(rotlab_experiment):
    common = {"fault": "disk.flip", "site": "file-data", "repeat": 1}
    assert rotlab_experiment(target="zfs", workload="remount", audit=False, **common).outcomes == {
        "not-reached": 1
    }
    trial = only(rotlab_experiment(target="zfs-copies2", copies="last", workload="read", **common).trials())
    assert (trial.outcome, trial.reached, trial.detected, trial.checker) == ("not-reached", 0, 0, "repaired")


@on_both_backends
def test_ext4_refuses_a_flipped_inode(rotlab_experiment):
    results = rotlab_experiment(
        target="ext4", fault="disk.flip", site="inode", bit=35, workload="read", repeat=1
    )
    trial = only(results.trials())
    assert (trial.outcome, trial.errno, trial.detected, trial.checker) == ("error", "EBADMSG", 1, "repaired")


@on_both_backends
def test_a_variant_takes_effect(rotlab_experiment):
    campaign = {"target": {"plain": {"base": "ext4", "create_options": "-O ^metadata_csum"}}}
    results = rotlab_experiment(
        campaign=campaign, target="plain", fault="disk.flip", site="inode", bit=35, workload="open", repeat=1
    )
    assert results.outcomes == {"bad-data": 1}
