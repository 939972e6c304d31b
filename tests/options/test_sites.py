"""Under each configuration, every site is the right place, or is skipped with its reason."""

import pytest
from configurations import ALL
from site_checks import assert_skips, check_disk_sites, family_of, run_on

VFS_FIELDS = ["file.inode.i_size", "dir.inode.i_size", "fs.super_block.s_time_gran"]
EXT_FIELDS = ["file.ext4_inode_info.i_disksize", "dir.ext4_inode_info.i_disksize"]
EXT_FIELDS += ["fs.ext4_sb_info.s_resuid", "fs.ext4_super_block.s_mtime"]
ZFS_OBJECTS = ["file", "dir", "fs-dnode", "master-node", "mos-dnode", "object-directory", "dataset"]
ZFS_OBJECTS += ["dataset-dir", "dataset-child-map"]
# One site for each locator.
OWN_MEMORY_SITES = {
    "ext2": EXT_FIELDS,
    "ext4": EXT_FIELDS,
    "xfs": [
        "file.xfs_inode.i_projid",
        "dir.xfs_inode.i_projid",
        "fs.xfs_mount.m_dalign",
        "fs.xfs_sb.sb_imax_pct",
    ],
    "btrfs": [
        "file.btrfs_inode.index_cnt",
        "dir.btrfs_inode.index_cnt",
        "fs.btrfs_fs_info.max_inline",
        "fs.btrfs_super_block.label",
    ],
    "f2fs": [
        "file.f2fs_inode_info.i_pino",
        "dir.f2fs_inode_info.i_pino",
        "fs.f2fs_sb_info.dir_level",
        "fs.f2fs_super_block.minor_ver",
    ],
    "zfs": [
        *(f"{name}.dnode_phys.dn_pad3" for name in ZFS_OBJECTS),
        *(f"{name}.mzap_ent_phys.mze_pad" for name in ["dir", "master-node", "dataset-child-map"]),
        "object-directory.zap_phys.zap_block_type",
        "dataset.dsl_dataset_phys.ds_pad",
        "dataset-dir.dsl_dir_phys.dd_pad",
        "file.znode.z_seq",
        "dir.znode.z_seq",
        "file.sa.parent",
        "dir.sa.parent",
        "file-data-arc",
        "file-indirect",
    ],
}


def check_memory_sites(configuration):
    sites = ["file-data", "file-data-dirty", *VFS_FIELDS, *OWN_MEMORY_SITES[family_of(configuration.base)]]
    trials, skipped = run_on(
        configuration.variant, {"fault": "memory.flip", "site": sites, "bit": 0, "workload": "read"}
    )
    assert_skips(skipped, configuration.memory_skips)
    assert sorted([trial.site for trial in trials] + list(skipped)) == sorted(sites)
    for trial in trials:
        assert trial.reached, trial
        if trial.site in ("file-data", "file-data-dirty"):
            assert trial.outcome == "bad-data", trial
        if trial.site == "file.inode.i_size":
            assert trial.injection["old"] == 512 << 10


@pytest.mark.parametrize("configuration", ALL, ids=str)
def test_sites(configuration):
    check_disk_sites(configuration.variant, configuration.disk_skips)
    check_memory_sites(configuration)
