"""The sweep's configurations: each file system's manual pages, and the kinds that xfstests-bld runs."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Configuration:
    base: str
    create: str = ""
    mount: str = ""
    sectors: str = "512e"
    module: str = ""
    aged: str = ""
    # The sites that it does not have, each with some words of the reason.
    disk_skips: dict = dataclasses.field(default_factory=dict)
    memory_skips: dict = dataclasses.field(default_factory=dict)

    @property
    def variant(self):
        keys = {"create_options": self.create, "mount_options": self.mount, "module_options": self.module}
        keys["aged"] = self.aged
        return {"base": self.base, "sectors": self.sectors} | {
            key: text for key, text in keys.items() if text
        }

    def __str__(self):
        return " ".join(
            filter(None, [self.base, self.create, self.mount, self.module, self.aged, self.sectors])
        )


C = Configuration
BUILT_IN = ["ext2", "ext4", "ext4-md1", "ext4-md5", "xfs", "f2fs", "btrfs", "btrfs-raid1"]
BUILT_IN += ["zfs", "zfs-copies2", "zfs-mirror", "zfs-raidz", "zfs-slog"]
NO_JOURNAL = {"journal": "without a journal"}
ENCRYPTED = {"directory": "encrypted"}
ONE_RECORD = {"disk_skips": {"file-map": "one record"}, "memory_skips": {"file-indirect": "one record"}}
NOT_CACHED = dict.fromkeys(["file-data", "file-data-arc"], "primarycache")

SECTORS = [C(base, sectors=sectors) for sectors in ("512e", "4kn", "512n") for base in BUILT_IN]

EXT = [
    C("ext4", "-b 1024"),
    C("ext4", "-b 2048 -I 128 -O ^flex_bg,^64bit", "nodelalloc"),
    C("ext4", "-O bigalloc,inline_data -C 16k -I 1024"),
    C("ext4", "-b 1024 -O bigalloc -C 4096"),
    C("ext4", "-O bigalloc -C 256k", disk_skips={"allocation": "no whole byte"}),
    C("ext4", "-O ^extent,^64bit,^flex_bg,^metadata_csum"),
    C("ext4", "-O ^has_journal", disk_skips=NO_JOURNAL),
    C("ext4", "-T small -O meta_bg,^resize_inode,sparse_super2"),
    C(
        "ext4",
        "-O inline_data,fast_commit,orphan_file,ea_inode,large_dir,metadata_csum_seed",
        "dioread_nolock",
    ),
    C("ext4", "-O quota,project,casefold -E stride=16,stripe_width=32,lazy_journal_init=1", "prjquota"),
    C("ext4", "-O encrypt", "test_dummy_encryption", disk_skips=ENCRYPTED),
    C("ext4", mount="data=journal", memory_skips={"file-data-dirty": "journalled"}),
    C("ext4", "-t ext3", "data=writeback,nobarrier"),
    C("ext2", "-j"),
    C("ext2", "-b 1024 -r 0"),
    C("ext2", "-O extent"),
    C("ext4-md5", "-b 1024 -E stride=512"),
]

XFS = [
    C("xfs", "-m crc=0"),
    C("xfs", "-m crc=0 -b size=512", sectors="512n"),
    C("xfs", "-b size=1024 -m rmapbt=1"),
    C("xfs", "-i size=2048,sparse=0,nrext64=1 -s size=512 -m reflink=0,finobt=0,inobtcount=0,bigtime=0"),
    C("xfs", "-m crc=0 -n size=64k,ftype=0 -d agcount=2", "uquota,gquota"),
    C("xfs", "-d su=64k,sw=4 -l su=256k", "logbsize=256k,pquota,swalloc,inode32"),
]

BTRFS = [
    C("btrfs", "-n 4k --csum xxhash -O ^no-holes,^skinny-metadata -R ^free-space-tree", "space_cache=v1"),
    C("btrfs", "-n 64k --checksum=sha256 -d dup -R quota", "compress=zstd"),
    C("btrfs", "--mixed -b 48M --csum blake2", "max_inline=0"),
    C("btrfs", "-m single", "compress-force=lzo,ssd,autodefrag"),
    C("btrfs", mount="nodatacow,flushoncommit"),
    C("btrfs-raid1", "-d single"),
    C("btrfs-raid1", "-draid0 --metadata=raid0"),
    C("btrfs-raid1", "-d raid10 -m raid10", "degraded,device=/dev/vdc"),
    C("btrfs-raid1", "-d raid5"),
    C("btrfs-raid1", "-M -m dup"),
    C("btrfs-raid1c3"),
    C("btrfs-raid5"),
    C("btrfs-raid5", "-m raid5"),
]

F2FS = [
    C("f2fs", "-O extra_attr"),
    C(
        "f2fs",
        "-O extra_attr,inode_checksum,flexible_inline_xattr,inode_crtime,sb_checksum",
        "inline_xattr_size=20",
    ),
    C("f2fs", "-O extra_attr,compression", "compress_algorithm=lz4,compress_extension=*"),
    C("f2fs", mount="noinline_dentry,noinline_xattr,noinline_data,noextent_cache"),
    C("f2fs", "-i -a 1", "mode=lfs,active_logs=2,fsync_mode=strict"),
    C("f2fs", "-s 2 -z 1 -O lost_found,verity -C utf8"),
    C("f2fs", "-O extra_attr,quota,project_quota", "prjquota,fastboot"),
    C("f2fs", "-O encrypt", "test_dummy_encryption", disk_skips=ENCRYPTED),
]

ZFS = [
    C("zfs", "-o ashift=12 -O recordsize=1M -O compression=zstd", **ONE_RECORD),
    C("zfs", "-o ashift=9 -O recordsize=4k -O dnodesize=auto -O xattr=sa -O acltype=posix"),
    C(
        "zfs",
        "-O recordsize=16k -O compression=lz4 -O primarycache=metadata -O logbias=throughput",
        memory_skips=NOT_CACHED,
    ),
    C("zfs", "-O dedup=on -O checksum=sha512 -O sync=disabled -O normalization=formD -O dnodesize=4k"),
    C(
        "zfs",
        "-d -m legacy -o cachefile=/run/zpool.cache -O checksum=off",
    ),
    C("zfs-copies2", "-O copies=3 -O redundant_metadata=none -O atime=off -O exec=off -O refquota=32M"),
    C("zfs-mirror", "-o ashift=13 -O recordsize=8k -O compression=gzip -O checksum=skein -O relatime=on"),
    C("zfs-mirror", "-O copies=2 -O recordsize=512k -O redundant_metadata=most", **ONE_RECORD),
    C("zfs-raidz", "-o ashift=9 -O recordsize=4k -O copies=2 -O checksum=edonr"),
    C("zfs-raidz", "-o ashift=13 -O recordsize=1M -O compression=zle -O dnodesize=1k", **ONE_RECORD),
]

AGED = [
    C(base, aged=aged) for aged in ("round-robin", "mail") for base in ("ext4", "xfs", "btrfs", "f2fs", "zfs")
]

ALL = EXT + XFS + BTRFS + F2FS + ZFS + SECTORS + AGED
