"""A file that a campaign names is found in whatever form it is stored, or is skipped with its reason."""

import pytest
from configurations import C
from site_checks import assert_skips, run_on

SETUP = """
head -c 200001 /dev/urandom >odd
head -c 4194304 /dev/urandom >largest
echo small >small
seq 1 40 >short
seq 1 50000 >text
head -c 4096 /dev/urandom | dd of=sparse bs=4096 seek=256 2>/dev/null
head -c 262144 /dev/urandom >tail; truncate -s 1048576 tail
fallocate -l 65536 reserved || truncate -s 65536 reserved
ln -s /bin/busybox outside
"""
FILES = ["odd", "largest", "small", "short", "text", "sparse", "tail", "reserved", "outside"]
USUAL = {"reserved": "no bytes on disk", "outside": "leads out"}
CLUSTERS = "compress_extension=*"
CASES = [
    # ext2 cannot reserve space, so the C library writes zeros in its place.
    (C("ext2", "-b 1024"), {"reserved": None}),
    (C("ext4", "-O inline_data"), {}),
    (C("ext4", "-O encrypt", "test_dummy_encryption"), {}),
    (C("ext4-md5"), {}),
    (C("xfs"), {}),
    (C("f2fs"), {}),
    (C("f2fs", "-O extra_attr,compression", CLUSTERS), {}),
    (C("f2fs", "-O extra_attr,compression,encrypt", f"test_dummy_encryption,{CLUSTERS}"), {}),
    (C("btrfs", "-O ^no-holes", "compress=zstd"), {}),
    (C("btrfs-raid5", mount="compress=zlib"), {}),
    (C("btrfs-raid1", "-d raid0", "compress=lzo"), {}),
    (C("zfs-raidz"), {}),
    (C("zfs", "-O compression=lz4"), {}),
]


def assert_harm(trials):
    for trial in trials:
        assert trial.reached, trial
        assert trial.outcome in ("bad-data", "error"), trial


@pytest.mark.parametrize(("configuration", "skips"), CASES, ids=[str(case[0]) for case in CASES])
def test_named_files(configuration, skips):
    application = {"setup": SETUP, "run": "sha256sum " + " ".join(FILES), "rounds": 1}
    experiment = {"fault": "disk.junk", "workload": "files"}
    trials, skipped = run_on(
        configuration.variant,
        experiment | {"site": [f"path:{name}" for name in FILES], "block": 0},
        experiment | {"site": "path:largest", "block": 1023},
        # On ext4 this byte is inline, and beyond the room of the block map.
        experiment | {"site": "path:short", "fault": "disk.flip", "bit": 8 * 61},
        workload={"files": application},
    )
    assert_skips(skipped, {f"path:{name}": words for name, words in (USUAL | skips).items() if words})
    assert len(trials) + len(skipped) == len(FILES) + 2
    assert_harm(trials)


def test_a_clone_on_xfs_is_found_in_the_blocks_that_it_shares():
    setup = "seq 1 9000 >whole; xfs_io -f -c 'reflink whole 8192 0 8192' part"
    trials, _ = run_on(
        {"base": "xfs"},
        {"fault": "disk.flip", "site": "path:part", "workload": "files", "repeat": 2},
        workload={"files": {"setup": setup, "run": "sha256sum whole", "rounds": 1}},
    )
    assert [trial.outcome for trial in trials] == ["bad-data"] * 2


@pytest.mark.parametrize("layout", ["raid0 raid1", "raid10", "raid1c4", "raid5", "raid6"])
def test_each_profile_of_btrfs_has_the_copies_that_rotlab_knows(layout):
    """Every 16th block is on another stripe. Only the loss of all its copies and parity is beyond repair."""
    junk = {"fault": "disk.junk", "site": "file-data", "workload": "read", "block": [0, 16, 32, 48, 127]}
    variant = {"base": "btrfs", "layout": layout, "disks": 5}
    trials, _ = run_on(variant, junk | {"copies": "all"})
    assert [trial.outcome for trial in trials] == ["error"] * 5
    if layout in ("raid5", "raid6"):
        trials, _ = run_on(variant, junk | {"copies": "first"})
        assert [trial.outcome for trial in trials] == ["recovered"] * 5
