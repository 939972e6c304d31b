"""File data that is not plain blocks on one disk can be aimed at. tests/options has the wide sweep."""

from site_checks import assert_skips, run_on


def flip_in(files, variant, setup):
    """The outcome of a flip in all copies of each file, and why the others were skipped."""
    trials, skipped = run_on(
        variant,
        {"fault": "disk.flip", "site": [f"path:{name}" for name in files], "workload": "files"},
        workload={"files": {"setup": setup, "run": "md5sum " + " ".join(files), "rounds": 1}},
    )
    return [trial.outcome for trial in trials], skipped


def test_btrfs_files_that_are_compressed_inline_or_in_a_snapshot():
    """The snapshot's file has the number of another in the top subvolume, and the end of a shared extent."""
    setup = """
        seq 1 40000 >text; btrfs subvolume create other-tree; echo small >other-tree/small
        btrfs subvolume create home; head -c 32768 /dev/urandom >home/notes; sync
        busybox dd if=/dev/urandom of=home/notes bs=4096 count=1 seek=1 conv=notrunc
        btrfs subvolume snapshot -r home old
    """
    variant = {"base": "btrfs-raid5", "mount_options": "compress=zstd"}
    assert flip_in(["text", "other-tree/small", "old/notes"], variant, setup) == (["error"] * 3, {})


def test_ext4_files_that_are_inline_or_sparse():
    setup = "seq 1 40 >short; echo end | dd of=sparse bs=4096 seek=256; truncate -s 65536 empty"
    variant = {"base": "ext4", "create_options": "-O inline_data"}
    outcomes, skipped = flip_in(["short", "sparse", "empty"], variant, setup)
    assert outcomes == ["error", "bad-data"]  # An inode has a checksum.
    assert_skips(skipped, {"path:empty": "no bytes on disk"})
