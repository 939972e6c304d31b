"""Fields on disk, with their old checksums and with recomputed ones."""

import re

import pytest
from support import cli, only

import rotlab

# The field of the probe file's size, and what has the file system's own debugger print it.
SIZES = {
    "ext4": ("file.ext4_inode.i_size_lo", "debugfs -R 'stat dir/file' /dev/vdb", r"Size: (\d+)"),
    "xfs": (
        "file.xfs_dinode.di_size",
        "xfs_db -r -c 'path /dir/file' -c 'p core.size' /dev/vdb",
        r"size = (\d+)",
    ),
    "btrfs": (
        "file.btrfs_inode_item.size",
        "btrfs inspect-internal dump-tree -t fs /dev/vdb | grep ' size 52'",
        r" size (52\d+)",
    ),
    "zfs": ("file.sa.size", "zdb -e -p /dev/vdb1 -dddd tank/fs $(stat -c %i dir/file)", r"\tsize\t(\d+)"),
}
SIZE = 512 << 10


@pytest.fixture
def change(rotlab_experiment):
    def run(**keys):
        usual = {"fault": "disk.flip", "workload": "read", "repeat": 1, "audit": False, "jobs": 1}
        return rotlab_experiment(**usual | keys)

    return run


@pytest.mark.parametrize("target", SIZES)
def test_a_size_is_refused_under_its_old_checksum_and_believed_under_a_new_one(change, target):
    site, debugger, pattern = SIZES[target]
    results = change(target=target, site=site, bit=2, checksum=["keep", "recompute"])
    assert len(results.trials(checksum="keep")) == len(results.trials(checksum="Recompute")) == 1
    kept, recomputed = results.trials()
    assert (kept.outcome, kept.kernel, kept.detected) == ("error", "refused", 1)
    assert (recomputed.outcome, recomputed.kernel, recomputed.detected) == ("bad-data", "believed", 0)
    assert (recomputed.injection["old"], recomputed.injection["new"]) == (SIZE, SIZE + 4)
    assert not recomputed.injection["checksum_error"]
    printed = cli("replay", results.path, recomputed.id, "--shell", stdin=debugger + "\n").stdout
    assert re.search(pattern, printed)[1] == str(SIZE + 4), printed


@pytest.mark.parametrize(
    "target", ["ext4-md5", "ext4-luks", "ext4-md1-integrity", "zfs-raidz", "btrfs-raid1"]
)
def test_a_recomputed_change_is_valid_in_every_copy_and_layer(change, target):
    site = SIZES[target.split("-")[0]][0]
    results = change(
        target=target, fault="disk.set", site=site, value="add", checksum="recompute", workload="scrub"
    )
    trial = only(results.trials())
    assert (trial.outcome, trial.detected, trial.injection["new"]) == ("bad-data", 0, SIZE + 1), trial.reason
    assert not re.search(r"mismatches [1-9]|csum_errors: [1-9]|repaired [1-9]", str(trial.steps))


def test_one_copy_under_its_old_checksum_is_passed_over(change):
    trial = only(change(target="zfs", site="file.sa.size", copies="first", bit=2).trials())
    assert (trial.outcome, trial.injection["checksum_error"]) == ("recovered", True)


def test_the_kernel_and_the_repair_tool_are_judged_apart(change):
    sites = ["file.ext4_inode.i_blocks_lo", "file.ext4_extent_header.eh_magic", "file.ext4_inode.i_atime"]
    sites += ["file.ext4_inode.osd2.linux2.l_i_checksum_lo"]
    results = change(
        target="ext4",
        fault="disk.set",
        site=sites,
        value="add",
        checksum="recompute",
        workload="exercise",
        audit=True,
    )
    counted, magic, time = results.trials()
    assert (counted.kernel, counted.checker, counted.rechecked, counted.files_lost) == (
        "believed",
        "repaired",
        "clean",
        0,
    )
    assert (magic.kernel, magic.checker, magic.injection["lost"]) == ("refused", "repaired", ["dir/file"])
    assert (time.kernel, time.checker, time.rechecked) == ("believed", "clean", None)
    text = results.report(format="md")
    assert re.search(r"Fields that nothing checks.*\| i\\?_atime \|", text, re.S), text
    assert "that field is a checksum" in text


@pytest.mark.parametrize(
    ("target", "fields"),
    [
        (
            "ext4",
            {
                "fs.ext4_super_block.s_magic": 0xEF53,
                "dir.ext4_dir_entry_2.name_len": 4,
                "dir.ext4_inode.i_links_count": 3,
                "file.ext4_extent.ee_block": 0,
                "fs.ext4_group_desc.bg_exclude_bitmap_lo": 0,
            },
        ),
        (
            "xfs",
            {
                "fs.xfs_dsb.sb_blocksize": 4096,
                "fs.xfs_agf.agf_magicnum": 0x58414746,
                "fs.xfs_agi.agi_magicnum": 0x58414749,
                "file.xfs_bmbt_rec.l0": 0,
                "dir.xfs_dir2_sf_entry.namelen": 4,
                "fs.xfs_btree_block.bb_level": 0,
            },
        ),
        (
            "btrfs",
            {
                "fs.btrfs_super_block.nodesize": 16384,
                "dir.btrfs_dir_item.name_len": 4,
                "file.btrfs_header.owner": 5,
                "file.btrfs_file_extent_item.num_bytes": SIZE,
                "file.btrfs_extent_item.refs": 1,
                "file.btrfs_extent_data_ref.root": 5,
            },
        ),
        (
            "zfs",
            {
                "fs.uberblock.ub_version": 5000,
                "file.dnode_phys.dn_type": 19,
                "dir.dnode_phys.dn_type": 20,
                "file.blkptr.blk_fill": 1,
                "dir.mzap_ent_phys.mze_cd": 0,
                "dataset.dsl_dataset_phys.ds_num_children": 0,
            },
        ),
    ],
)
def test_each_structure_is_found_with_its_values_and_its_checksum(change, target, fields):
    trials = change(
        target=target, fault="disk.set", site=list(fields), value="add", checksum="recompute"
    ).trials()
    assert {trial.site: trial.injection["old"] for trial in trials} == fields
    assert not any(trial.injection["checksum_error"] for trial in trials)


def test_a_field_is_listed_and_a_plain_pattern_does_not_take_it():
    assert re.search(r"^disk +file.xfs_dinode.di_size +64 bits", cli("list", "sites", "xfs").stdout, re.M)
    plan = rotlab.plan(
        {"experiment": {"target": "xfs", "fault": "disk.flip", "site": "f*", "workload": "read"}}
    )
    assert "dinode" not in str(plan)


@pytest.mark.parametrize(
    ("target", "site", "values", "words"),
    [
        ("btrfs", "fs.btrfs_super_block.csum_type", ["add", "ones"], "asks for another checksum"),
        ("xfs", "fs.xfs_dsb.sb_sectsize", ["add", "zeros"], "asks for a checksum over more"),
    ],
)
def test_a_change_to_how_the_checksum_is_made_is_skipped(rotlab_experiment, target, site, values, words):
    results = rotlab_experiment(
        target=target,
        fault="disk.set",
        site=site,
        value=values,
        checksum="recompute",
        workload="mount",
        repeat=1,
        audit=False,
    )
    assert [(trial.axes["value"], trial.kernel) for trial in results.trials()] == [(values[1], "refused")]
    assert words in only(results.sql("SELECT skipped FROM cells WHERE skipped IS NOT NULL"))["skipped"]
    assert words in results.report()
