"""What a user's options make of a target, and what its checker says. tests/options has the wide sweep."""

import pytest
from site_checks import assert_skips, run_on
from support import cli, only


def junk_at(site, workload="mount", **more):
    return {"fault": "disk.junk", "site": site, "workload": workload} | more


def test_ext4_has_the_blocks_of_an_ordinary_disk():
    trials, _ = run_on({"base": "ext4"}, junk_at("superblock"))
    assert [extent["offset"] for extent in only(trials).injection["extents"]] == [1024, 32768 * 4096]


def test_f2fs_sites_move_with_its_options():
    variant = {"base": "f2fs", "create_options": "-O extra_attr", "mount_options": "noinline_dentry"}
    trials, _ = run_on(variant, junk_at(["file-data", "directory"]))
    assert [(trial.site, trial.outcome) for trial in trials] == [
        ("file-data", "bad-data"),
        ("directory", "bad-data"),
    ]


def test_a_pool_has_the_users_copies_and_lacks_an_indirect_block():
    variant = {"base": "zfs-copies2", "create_options": "-O copies=1 -O recordsize=1M"}
    trials, skipped = run_on(variant, junk_at(["file-data", "file-map"], copies="first"))
    assert only(trials).outcome == "error"
    assert_skips(skipped, {"file-map": "one record"})


def test_btrfs_has_the_users_profile():
    variant = {"base": "btrfs-raid1", "create_options": "--data=single"}
    trials, _ = run_on(variant, junk_at("file-data", copies="first"))
    assert only(trials).outcome == "error"


def test_a_degraded_mount_does_without_an_unreadable_disk():
    trials, _ = run_on(
        {"base": "btrfs-raid1", "mount_options": "degraded"}, junk_at("superblock", copies="first")
    )
    assert only(trials).outcome == "recovered"
    assert "missing" in only(trials).console


@pytest.mark.parametrize(
    ("base", "options", "reason"),
    [("ext4", "-n", "makes no file system"), ("xfs", "-l logdev=/dev/vdc", "needs a device")],
)
def test_an_option_that_leaves_nothing_to_test_is_refused(tmp_path, base, options, reason):
    campaign = tmp_path / "campaign.toml"
    campaign.write_text(
        f'[target.mine]\nbase = "{base}"\ncreate_options = "{options}"\n'
        '[[experiment]]\ntarget = "mine"\nfault = "none"\nworkload = "read"\n'
    )
    assert reason in cli("plan", campaign, status=2).stderr


def test_fsck_f2fs_is_heard_out():
    """It mends a name's hash and ends with 0. It asks what to do with a node that is unreachable."""
    trials, _ = run_on({"base": "f2fs"}, junk_at("directory", "scrub"), junk_at("inode", "scrub"))
    assert [trial.checker for trial in trials] == ["repaired"] * 2


def test_md_counts_what_its_check_rewrites_as_repaired():
    experiment = {"fault": "disk.read-error", "site": "file-data", "copies": "first", "workload": "scrub"}
    for base in ("ext4-md1", "ext4-md5"):
        trials, _ = run_on({"base": base}, experiment)
        assert only(trials).checker == "repaired", base


def test_md_is_checked_after_the_resync_that_a_cut_starts():
    experiment = {"fault": "power.cut", "workload": "append-fsync", "repeat": 6, "audit": True}
    trials, _ = run_on({"base": "ext4-md5"}, experiment)
    assert any("resync of RAID array" in trial.console for trial in trials)
    assert [trial.checker for trial in trials] == ["clean"] * 6
