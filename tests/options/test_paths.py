"""A file that a campaign names is found in each of its blocks, or is skipped with its reason."""

import pytest
from configurations import C
from site_checks import assert_skips, run_on

SETUP = """
head -c 200001 /dev/urandom >odd
head -c 4194304 /dev/urandom >largest
echo small >small
yes | head -c 262144 >text
head -c 4096 /dev/urandom | dd of=sparse bs=4096 seek=256 2>/dev/null
head -c 262144 /dev/urandom >tail; truncate -s 1048576 tail
fallocate -l 65536 reserved || truncate -s 65536 reserved
"""
FILES = ["odd", "largest", "small", "text", "sparse", "tail", "reserved"]
USUAL = {"sparse": "hole at byte 0", "tail": "hole at byte 262144", "reserved": "not yet written"}
INLINE = {"small": "inline"}
COMPRESSED = {"text": "compressed"}
NO_RESERVING = {"reserved": "hole"}
CASES = [
    # ext2 cannot reserve space, so the C library writes zeros in its place.
    (C("ext2", "-b 1024"), {"reserved": None}),
    (C("ext4", "-O inline_data"), INLINE),
    (C("ext4-md5"), {}),
    (C("xfs"), {}),
    (C("f2fs"), INLINE),
    (C("f2fs", "-O extra_attr,compression", "compress_extension=*"), COMPRESSED),
    (C("btrfs", "-O ^no-holes", "compress=zstd"), INLINE | COMPRESSED),
    (C("btrfs-raid1", "-d raid0", "max_inline=0"), {}),
    (C("zfs-raidz"), NO_RESERVING),
    (C("zfs", "-O compression=lz4"), INLINE | COMPRESSED | NO_RESERVING | {"odd": "compressed"}),
]


@pytest.mark.parametrize(("configuration", "skips"), CASES, ids=[str(case[0]) for case in CASES])
def test_named_files(configuration, skips):
    application = {"setup": SETUP, "run": "sha256sum " + " ".join(FILES), "rounds": 1}
    experiment = {"fault": "disk.junk", "workload": "files"}
    trials, skipped = run_on(
        configuration.variant,
        experiment | {"site": [f"path:{name}" for name in FILES], "block": 0},
        experiment | {"site": "path:largest", "block": 1023},
        workload={"files": application},
    )
    assert_skips(skipped, {f"path:{name}": words for name, words in (USUAL | skips).items() if words})
    assert len(trials) + len(skipped) == len(FILES) + 1
    for trial in trials:
        assert trial.outcome in ("bad-data", "error"), trial
