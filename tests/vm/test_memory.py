"""Aimed flips in memory, under real file systems."""

import pytest
from support import cli, on_both_backends, only

import rotlab


@pytest.fixture
def flip(rotlab_experiment):
    def one_trial(site, bit, workload, target="zfs", audit=False, **more):
        results = rotlab_experiment(
            target=target,
            fault="memory.flip",
            site=site,
            bit=bit,
            workload=workload,
            repeat=1,
            audit=audit,
            **more,
        )
        return only(results.trials())

    return one_trial


def test_cached_data_is_returned_wrong_from_a_healthy_pool(quickstart):
    trial = rotlab.open(quickstart).trials(target="zfs", fault="memory.flip", site="file-data")[0]
    assert (
        only(trial.steps[0]["mismatches"])["what"] == f"1 wrong byte at offset {trial.injection['bit'] // 8}"
    )
    assert (trial.read_bad, trial.detected, trial.in_memory, trial.persisted) == (1, 0, 1, 0)


@pytest.mark.parametrize("target", ["zfs", "zfs-copies2", "ext4"])
def test_dirty_data_reaches_the_disk_and_passes_the_scrub(quickstart, target):
    trials = rotlab.open(quickstart).trials(target=target, site="file-data-dirty")
    assert [(trial.outcome, trial.persisted, trial.checker) for trial in trials] == [
        ("bad-data", 1, "clean")
    ] * 2


@on_both_backends
def test_the_quarantine_flag_denies_a_read(flip):
    trial = flip("file.znode.z_pflags", 41, "read")
    assert (trial.outcome, trial.errno) == ("error", "EACCES")
    assert trial.injection["old"] ^ trial.injection["new"] == 1 << 41


@pytest.mark.parametrize("bit", [1, 6])
@on_both_backends
def test_a_wrong_tree_height_fails_an_assertion(flip, bit):
    trial = flip("file.dnode.dn_nlevels", bit, "write")
    assert (trial.outcome, trial.crashed) == ("crash", 1)
    assert trial.signature.startswith("VERIFY")


@on_both_backends
def test_a_wild_checksum_function_crashes(flip):
    # The index leaves ZFS's table. What follows that in this build decides between a fault and an assertion.
    trial = flip("file.dnode.dn_checksum", 6, "write")
    assert (trial.outcome, trial.detected) == ("crash", 0)
    assert " in zio_checksum_" in trial.signature


@pytest.mark.parametrize("workload", ["read", "write"])
@on_both_backends
def test_another_valid_checksum_function_goes_unnoticed(flip, workload):
    assert flip("file.dnode.dn_checksum", 1, workload, audit=True).outcome == "masked"


def test_the_arcs_copy_is_hidden_while_the_dbuf_lives(flip):
    assert flip("file-data-arc", 8000, "read").outcome == "masked"
    assert flip("file-data-arc", 8000, "remount").outcome == "bad-data"


@pytest.mark.parametrize(("mount_options", "persisted"), [("", 1), ("noatime", 0)])
def test_an_access_time_update_makes_a_flip_permanent(flip, mount_options, persisted):
    campaign = {"target": {"pool": {"base": "zfs", "mount_options": mount_options}}}
    assert flip("file.sa.size", 12, "read", "pool", audit=True, campaign=campaign).persisted == persisted


@pytest.mark.parametrize(
    ("site", "bit", "workload"),
    [
        ("file.inode.i_size", 12, "lseek"),
        ("file.inode.i_uid.val", 3, "open"),
        ("file.inode.i_mode", 6, "access"),
        ("dataset-child-map.mzap_ent_phys.mze_name[0]", 0, "zfs-list"),
    ],
)
def test_an_operation_checks_its_result(flip, site, bit, workload):
    assert flip(site, bit, workload).outcome == "bad-data"


@pytest.mark.parametrize(
    ("target", "structures"), [("zfs", 30), ("ext2", 7), ("ext4", 7), ("xfs", 7), ("btrfs", 7), ("f2fs", 7)]
)
def test_every_structure_and_region_is_located(rotlab_experiment, target, structures):
    rows = [line.split() for line in cli("list", "sites", target).stdout.splitlines()]
    last_fields = {tuple(row[1].split(".")[:2]): row[1] for row in rows if row[0] == "memory"}
    assert sum(len(key) == 2 and key[1] != "sa" for key in last_fields) >= structures
    sites = list(last_fields.values())
    results = rotlab_experiment(
        target=target, fault="memory.flip", site=sites, bit=0, workload="lseek", repeat=1, audit=False
    )
    assert [trial.site for trial in results.trials()] == sites
    for trial in results.trials():
        byte = only(trial.injection["bytes"])
        assert (byte["old"] ^ byte["new"]).bit_count() == 1


def test_every_bit_of_a_field_can_be_tried(rotlab_experiment):
    results = rotlab_experiment(
        target="ext2",
        fault="memory.flip",
        site="file.inode.i_mode",
        bit="all",
        workload="open",
        repeat=1,
        audit=False,
    )
    assert [trial.injection["new"] for trial in results.trials()] == [
        0o100644 ^ 1 << bit for bit in range(16)
    ]


def test_a_flipped_cached_superblock_leaves_ext2_unmountable(flip):
    trial = flip("fs.ext4_super_block.s_magic", 0, "read", "ext2", audit=True)
    assert (trial.outcome, trial.mountable) == ("error", 0)


def test_a_scribble_writes_its_pattern(rotlab_experiment):
    results = rotlab_experiment(
        target="ext2",
        fault="memory.scribble",
        site="file-data",
        length=8,
        pattern=["zeros", "ones", "junk"],
        workload="read",
        repeat=1,
        audit=False,
    )
    assert results.outcomes == {"bad-data": 3}
    zeros, ones, junk = ({byte["new"] for byte in trial.injection["bytes"]} for trial in results.trials())
    assert (zeros, ones) == ({0}, {255})
    assert len(junk) > 2
