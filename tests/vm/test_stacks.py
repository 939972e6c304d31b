"""Sites map through layers and layouts to the right disks, on defined targets too."""

import pytest
from site_checks import check_disk_sites, run_on
from support import only

READ_DATA = {"site": "file-data", "workload": "read"}


def outcomes_by_copies(variant, fault="disk.junk"):
    trials, skipped = run_on(variant, {"fault": fault, "copies": ["first", "all"]} | READ_DATA)
    return {trial.copies: trial for trial in trials}, skipped


@pytest.mark.long
def test_every_site_maps_through_three_layers():
    check_disk_sites({"base": "ext4", "under": ["integrity", "md5", "luks"], "disk_size": "16MiB"})


def test_encrypted_and_compressed_records_of_zfs():
    trials, _ = outcomes_by_copies({"base": "zfs-encrypted", "data": "text"}, "disk.flip")
    assert trials["all"].outcome == "error"
    assert trials["all"].injection["blocks"] < 64


def test_a_defined_target_under_a_cipher():
    crypt = "echo k >/tmp/k; cryptsetup -q --key-file /tmp/k"
    variant = {
        "packages": "cryptsetup-bin",
        "modules": ["dm-crypt", "xts", "aes_generic", "ecb", "ext4"],
        "make": f"{crypt} luksFormat --pbkdf pbkdf2 --pbkdf-force-iterations 1000 $DISK\n"
        f"{crypt} open $DISK plain; mkfs.ext4 -q /dev/mapper/plain; cryptsetup close plain",
        "mount": f"{crypt} open $DISK plain; mount -t ext4 /dev/mapper/plain $MOUNT",
        "stop": "cryptsetup close plain",
    }
    trials, _ = outcomes_by_copies(variant, "disk.flip")
    assert trials["all"].outcome == "bad-data"


def test_a_guest_has_every_module_and_keeps_what_make_writes_to_etc():
    variant = {
        "modules": ["ext4", "sunrpc"],
        "make": "grep -q ' /etc ' /etc/mtab && grep -q ^root: /etc/passwd && mkfs.ext4 -q $DISK && "
        "mkdir /etc/empty '/etc/my stack' && echo $DISK $MOUNT ext4 defaults >'/etc/my stack/fstab'",
        "mount": "grep -q ^sunrpc /proc/modules && test -d /etc/empty && "
        "cp '/etc/my stack/fstab' /etc && mount $MOUNT",
    }
    trials, _ = run_on(variant, {"fault": "disk.flip", "audit": True} | READ_DATA)
    assert [(trial.outcome, trial.mountable) for trial in trials] == [("bad-data", 1)]


@pytest.mark.long
def test_lvm_works_with_its_usual_commands():
    variant = {
        "packages": "lvm2",
        "modules": ["dm-mod", "ext4"],
        "make": "vgcreate vg $DISK && lvcreate -y -L 64M -n lv vg && mkfs.ext4 -q -b 4096 /dev/vg/lv",
        "mount": "vgchange -ay vg && mount -t ext4 /dev/vg/lv $MOUNT",
        "stop": "vgchange -an vg",
    }
    trials, _ = run_on(variant, {"fault": "disk.flip", "audit": True} | READ_DATA)
    assert [(trial.outcome, trial.mountable) for trial in trials] == [("bad-data", 1)]


def defined_btrfs(profile):
    return {
        "packages": "btrfs-progs",
        "modules": "btrfs",
        "disks": 3,
        "disk_size": "320MiB",
        "make": f"mkfs.btrfs -q -d {profile} -m raid1c3 $DISKS",
        "mount": "btrfs device scan $DISKS; mount -t btrfs $DISK $MOUNT",
    }


def test_all_copies_of_a_defined_target_are_all():
    trials, _ = outcomes_by_copies(defined_btrfs("raid1c3"))
    assert sorted(extent["disk"] for extent in trials["all"].injection["extents"]) == [0, 1, 2]
    assert trials["all"].outcome == "error"
    assert len(trials["first"].injection["extents"]) == 1


@pytest.mark.long
def test_a_defined_pool_says_that_its_parity_is_unknown():
    variant = {
        "packages": "zfsutils-linux",
        "modules": "zfs",
        "disks": 3,
        "make": "zpool create -O mountpoint=legacy tank raidz $DISKS; zpool export tank",
        "mount": "zpool import -f -d /dev tank; mount -t zfs tank $MOUNT",
        "stop": "zpool export tank",
    }
    trials, skipped = outcomes_by_copies(variant)
    assert only(trials.values()).outcome == "recovered"
    assert "in places that rotlab cannot tell" in skipped["file-data"]
