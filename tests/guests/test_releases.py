"""Other releases of Debian and their backports, which take too long for `make test`."""

import tomllib

import pytest
from site_checks import MEMORY_SITES, check_disk_sites, check_memory_sites
from support import ROOT, only

import rotlab

GUESTS = {
    "trixie": {"suite": "trixie"},
    "bookworm-backports": {"kernel": "backports", "zfs": "backports"},
    "trixie-backports": {"suite": "trixie", "kernel": "backports", "zfs": "backports"},
}
on_each_guest = pytest.mark.parametrize("guest", GUESTS.values(), ids=GUESTS)


def verdicts(results):
    return [(trial.target, trial.fault, trial.site, trial.outcome) for trial in results.trials()]


@on_each_guest
def test_the_quickstart_gives_the_usual_verdicts(guest, quickstart):
    campaign = tomllib.loads((ROOT / "campaigns/quickstart.toml").read_text()) | {"guest": guest}
    assert verdicts(rotlab.run(campaign, "other.db", jobs=1)) == verdicts(rotlab.open(quickstart))


@on_each_guest
@pytest.mark.parametrize("base", MEMORY_SITES)
def test_every_site_is_found(guest, base):
    check_disk_sites({"base": base, "guest": guest})
    check_memory_sites({"base": base, "guest": guest})


@on_each_guest
@pytest.mark.parametrize("target", ["ext4", "zfs"])
def test_random_flips_have_owners_and_cuts_lose_nothing(rotlab_experiment, guest, target):
    common = {"campaign": {"guest": guest}, "target": target, "repeat": 3, "jobs": 1}
    results = rotlab_experiment(fault="memory.random", flips=4096, workload="write", audit=False, **common)
    owners = {
        (flip["owner"], flip["detail"]) for trial in results.trials() for flip in trial.injection["flips"]
    }
    assert ("slab", "dentry") in owners
    assert {owner for owner, _ in owners} >= {"free", "kernel text", "page cache", "user memory", "other"}
    rotlab_experiment(fault="power.cut", workload="rename-replace", expect=["masked", "recovered"], **common)


@on_each_guest
def test_a_crash_and_a_renamed_field_keep_their_names(rotlab_experiment, guest):
    common = {"campaign": {"guest": guest}, "target": "ext4", "workload": "read", "repeat": 1, "audit": False}
    crash = rotlab_experiment(fault="memory.scribble", site="read-code", length=16, pattern="ones", **common)
    assert only(crash.trials()).signature == "invalid opcode in ext4_file_read_iter"
    flip = common | {"fault": "memory.flip", "site": "file.inode.i_mtime.tv_sec"}
    here, usual = rotlab_experiment(**flip), rotlab_experiment(**flip | {"campaign": {}})
    assert only(here.trials()).injection["old"] == only(usual.trials()).injection["old"] > 10**9


def test_bullseye_skips_what_needs_the_types_of_a_module():
    sites = ["file-data", "file.inode.i_size", "file.ext4_inode_info.i_disksize"]
    experiments = [
        {"fault": "disk.flip", "site": "file-data"},
        {"fault": "memory.flip", "site": sites, "bit": 20},
    ]
    common = {"target": "ext4", "workload": "read", "repeat": 1}
    results = rotlab.run(
        {"guest": {"suite": "bullseye"}, "experiment": [common | each for each in experiments]}
    )
    assert results.outcomes == {"bad-data": 3}
    skipped = only(results.sql("SELECT site, skipped FROM cells WHERE skipped IS NOT NULL"))
    assert skipped["site"] == sites[2]
    assert "its module ext4 has no BTF" in skipped["skipped"]
