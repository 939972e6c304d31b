"""Shows that a target's sites are where rotlab says, by what the file system does when they are damaged."""

import contextlib
import pathlib

import rotlab

HARM = ("error", "bad-data", "data-loss")
COMMON_SITES = ["superblock", "inode", "directory", "file-map", "file-data", "allocation"]
OWN_SITES = {
    "ext4": ["journal"],
    "xfs": ["journal"],
    "f2fs": ["checkpoint"],
    "zfs": ["label", "mos-objset", "mos-dnode", "fs-objset", "fs-indirect"],
}
VFS_FIELDS = ["file.inode.i_size", "dir.inode.i_size", "fs.super_block.s_time_gran"]
EXT_FIELDS = ["file.ext4_inode_info.i_disksize", "dir.ext4_inode_info.i_disksize"]
EXT_FIELDS += ["fs.ext4_sb_info.s_resuid", "fs.ext4_super_block.s_mtime"]
ZFS_OBJECTS = ["file", "dir", "fs-dnode", "master-node", "mos-dnode", "object-directory", "dataset"]
ZFS_OBJECTS += ["dataset-dir", "dataset-child-map"]
# One site for each locator.
MEMORY_SITES = {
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


def family_of(base):
    return base.split("-")[0]


def run_on(variant, *experiments, **campaign):
    """Gives the trials, and why each other site was skipped. `variant` is a [target.NAME] table."""
    common = {"target": "tested", "repeat": 1, "audit": False}
    whole = {"target": {"tested": variant}, "experiment": [common | one for one in experiments]}
    database = next_database()
    # The callers check each skip and its reason.
    with contextlib.suppress(rotlab.NothingToTest):
        rotlab.run({"name": "sites"} | whole | campaign, db=database, jobs=1, progress=False)
    results = rotlab.open(database)
    assert "harness-error" not in results.outcomes, results.trials(outcome="harness-error")[0].reason
    assert results.pending == 0
    return results.trials(), skipped_sites(results)


def next_database():
    return f"sites-{len(list(pathlib.Path().glob('sites-*.db')))}.db"


def skipped_sites(results):
    return {
        row["site"]: row["reason"]
        for row in results.sql("SELECT site, skipped AS reason FROM cells WHERE skipped IS NOT NULL")
    }


def assert_skips(skipped, expected):
    """`expected` has, for each site, some words of its reason."""
    assert set(skipped) == set(expected), skipped
    for site, words in expected.items():
        assert words in skipped[site]


def check_disk_sites(variant, skips=None):
    """The file system knows nothing of our map. Had we missed a site or one of its copies, it would cope."""
    family = family_of(variant["base"])
    sites = COMMON_SITES + OWN_SITES.get(family, [])
    # Only ZFS and F2FS read what is allocated when they mount. F2FS reads a map only past its cached extent.
    for_checker = {"zfs": [], "f2fs": ["file-map"]}.get(family, ["allocation"])
    experiments = [{"site": [site for site in sites if site not in for_checker], "workload": "mount"}]
    experiments += [{"site": site, "workload": "scrub"} for site in for_checker]
    trials, skipped = run_on(variant, *({"fault": "disk.junk"} | one for one in experiments))
    assert_skips(skipped, skips or {})
    assert sorted([trial.site for trial in trials] + list(skipped)) == sorted(sites)
    for trial in trials:
        assert trial.reached, trial
        if trial.site in for_checker:
            assert trial.checker in ("repaired", "unrepaired"), trial
        elif (family, trial.site) == ("xfs", "journal"):  # That record said that the unmount was clean.
            assert "Starting recovery" in trial.console, trial
        elif trial.site == "checkpoint":  # The one before it serves, and is older.
            assert "invalid crc" in trial.console, trial
        else:
            assert trial.outcome in HARM, trial


def check_memory_sites(variant, skips=None):
    sites = ["file-data", "file-data-dirty", *VFS_FIELDS, *MEMORY_SITES[family_of(variant["base"])]]
    trials, skipped = run_on(variant, {"fault": "memory.flip", "site": sites, "bit": 0, "workload": "read"})
    assert_skips(skipped, skips or {})
    assert sorted([trial.site for trial in trials] + list(skipped)) == sorted(sites)
    for trial in trials:
        assert trial.reached, trial
        if trial.site in ("file-data", "file-data-dirty"):
            assert trial.outcome == "bad-data", trial
        if trial.site == "file.inode.i_size":
            assert trial.injection["old"] == 512 << 10
