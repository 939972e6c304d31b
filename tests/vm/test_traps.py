"""Faults that stop the guest: watches, moments, pruning, stuck bits, machine checks and failing calls."""

import contextlib
import json
import sqlite3
import tomllib

import pytest
from support import ROOT, cli, on_both_backends, only

import rotlab


@pytest.fixture
def trials(rotlab_experiment):
    def run(**keys):
        usual = {"target": "ext4", "workload": "read", "repeat": 1, "audit": False, "jobs": 1}
        return rotlab_experiment(**usual | keys).trials()

    return run


@on_both_backends
def test_a_watch_tells_a_read_from_a_write_and_from_neither(trials):
    sites = ["file-data", "file.inode.i_size", "file.inode.i_generation"]
    data, size, unread = trials(fault="memory.flip", site=sites, bit=3, watch=True)
    assert (data.outcome, data.consumed, data.injection["fate"]) == ("bad-data", 1, "read")
    assert data.consumer == data.injection["stack"][0]
    assert "filemap_read" in data.injection["stack"]
    assert (size.outcome, size.consumed) == ("bad-data", 1)
    assert (unread.outcome, unread.consumed, unread.consumer) == ("masked", 0, None)
    assert unread.injection["fate"] == "never read"

    replaced = only(
        trials(fault="memory.flip", site="file-data", bit=8 * (508 << 10), workload="write", watch=True)
    )
    assert (replaced.outcome, replaced.consumed, replaced.injection["fate"]) == ("masked", 0, "overwritten")
    assert "generic_perform_write" in replaced.injection["stack"]


def test_a_watch_sees_a_harmless_read_a_call_and_a_write_to_disk(trials):
    common = {"fault": "memory.flip", "watch": True}
    harmless = only(trials(site="file.inode.i_atime.tv_sec", bit=0, **common))
    assert (harmless.outcome, harmless.consumed) == ("masked", 1)
    assert f"{harmless.consumer} read the damage" in harmless.reason
    assert only(trials(site="read-code", bit=127, **common)).consumer == "ext4_file_read_iter"
    sent = only(trials(site="file-data-dirty", workload="lseek", audit=True, **common))
    assert (sent.persisted, sent.consumer) == (1, "(a disk, by DMA)")


def test_a_watch_names_a_function_of_a_module_in_the_report(rotlab_experiment):
    results = rotlab_experiment(
        target="zfs", fault="memory.flip", site="file.znode.z_pflags", bit=41, workload="read",
        watch=True, repeat=1, audit=False,
    )  # fmt: skip
    trial = only(results.trials())
    assert trial.consumer.startswith(("zfs_", "zpl_"))
    assert len(trial.injection["stack"]) > 3
    table = only(json.loads(results.report(format="json"))["tables"])
    assert only(table["rows"])[3:] == [
        f"{trial.consumer}, called by {trial.injection['stack'][1]}",
        "error 1",
    ]


def test_pruning_keeps_every_trial_and_prunes_no_harmful_one(rotlab_experiment):
    common = {
        "target": "ext4",
        "fault": "memory.flip",
        "workload": "lseek",
        "audit": False,
        "repeat": 2,
        "jobs": 1,
    }
    sites = [
        "file.inode.i_mode",
        "file.inode.i_size",
        "file.inode.i_*id.val",
        "file.inode.i_generation",
        "file-data",
        "read-code",
    ]
    full, pruned = (rotlab_experiment(site=sites, prune=prune, **common) for prune in (False, True))
    pairs = list(zip(full.trials(), pruned.trials(), strict=True))
    assert all(run.injection["bit"] == other.injection["bit"] for run, other in pairs)
    assert {run.outcome for run, other in pairs if other.pruned} == {"masked"}
    assert {"file-data", "file.inode.i_generation"} <= {trial.site for trial in pruned.trials(pruned=1)}
    assert not pruned.trials(pruned=1, site=["file.inode.i_size", "read-code"])
    for trial in pruned.trials(pruned=1):
        sample = only([each for each in pruned.trials(site=trial.site) if each.injection.get("sampled")])
        assert (sample.pruned, sample.consumed, sample.injection["missed"]) == (0, 0, False)
    assert "run as a sample" in pruned.report(format="text")


def test_a_field_that_has_had_a_miss_is_run_in_full():
    sites = ["file-data", "file.inode.i_generation"]
    experiment = {
        "target": "ext4",
        "fault": "memory.flip",
        "site": sites,
        "workload": "lseek",
        "prune": True,
        "audit": False,
    }
    first = rotlab.run({"repeat": 1, "experiment": experiment}, "grown.db", jobs=1)
    # No real miss can be had at will, so the one sample of a field is made into one.
    with contextlib.closing(sqlite3.connect("grown.db")) as database, database:
        missed = "UPDATE results SET injection = json_set(injection, '$.missed', json('true')) WHERE id = ?"
        database.execute(missed, [only(first.trials(site="file-data")).id])
    grown = rotlab.run({"repeat": 5, "experiment": experiment}, "grown.db", jobs=1)
    assert [len(grown.trials(site=site, pruned=1)) for site in sites] == [0, 3]
    assert "Where pruning was wrong" in grown.report(format="text")


def test_a_flip_before_the_checksum_of_zfs_is_valid_and_one_after_it_is_caught(trials):
    moments = ["call:zio_checksum_generate", "call:zio_dva_allocate", "call:zfs_rename"]
    before, after, never = trials(
        target="zfs", fault="memory.flip", site="file-data-dirty", at=moments, workload="lseek", audit=True
    )
    assert (before.outcome, before.persisted, before.checker) == ("bad-data", 1, "clean")
    assert before.injection["struck_in"][0] == "zio_checksum_generate"
    assert (after.outcome, after.detected, after.checker) == ("error", 1, "unrepaired")
    assert (never.outcome, never.reached) == ("not-reached", 0)


def test_a_flip_at_a_request_harms_only_data_that_has_not_left_yet(trials):
    early, late = trials(
        fault="memory.flip", site="file-data-dirty", at=["io:1", "io:2"], workload="lseek", audit=True
    )
    assert (early.persisted, early.injection["struck_in"][0]) == (1, "blk_mq_start_request")
    assert late.persisted == 0


def test_a_stuck_bit_outlasts_a_write_and_a_flip_does_not(trials):
    # Of a stuck zero and a stuck one, just one differs from the bit that is written.
    common = {"site": "file-data", "bit": 8 * (508 << 10) + 800, "workload": "write", "audit": True}
    stuck = trials(fault="memory.stuck", stuck_at=["zero", "one"], **common)
    harmed = only([trial for trial in stuck if trial.outcome == "bad-data"])
    assert (harmed.persisted, only(harmed.injection["stuck"])["spoilt_stores"]) == (1, 1)
    assert only(trials(fault="memory.flip", **common)).outcome == "masked"


def test_a_stuck_bit_spoils_what_a_disk_writes_there_until_it_is_lifted():
    stuck = {"fault": "memory.stuck", "place": "read-buffers", "bits": 1}
    scenarios = {
        "lifted": {"steps": [stuck, {"do": "scrub"}, {"do": "lift"}]},
        "read": {"steps": [stuck, {"workload": "mount"}]},
    }
    experiments = [{"target": "btrfs-raid1", "scenario": "lifted"}, {"target": "ext4", "scenario": "read"}]
    scrubbed, read = rotlab.run(
        {"repeat": 1, "scenario": scenarios, "experiment": experiments}, jobs=1
    ).trials()
    assert (scrubbed.outcome, scrubbed.checker, scrubbed.left_with) == (
        "recovered",
        "repaired",
        "nothing-lost",
    )
    assert "scrub" in only(only(scrubbed.injection["faults"])["stuck"])["during"]
    assert read.outcome == "bad-data"


@pytest.mark.long
def test_a_scrub_through_stuck_bits_spoils_the_first_side_of_a_zfs_mirror():
    campaign = tomllib.loads((ROOT / "campaigns/bad-ram.toml").read_text())
    experiment = {"target": "zfs-mirror", "scenario": "many-bits-side-0", "audit": False}
    trials = rotlab.run(campaign | {"experiment": experiment}, jobs=1).trials()
    # A block is spared if the second side's buffer is hit too, since there is then nothing to repair it from.
    assert "files-lost" in [trial.left_with for trial in trials]
    assert "wrong-data" not in [trial.left_with for trial in trials]


@on_both_backends
def test_a_machine_check_costs_a_clean_page_nothing_and_a_dirty_one_an_error(trials):
    for clean in trials(fault="memory.ecc", site="file-data", found_by="scrub", repeat=2, audit=True):
        assert (clean.outcome, clean.consumed, clean.crashed, clean.persisted) == ("recovered", 0, 0, 0)
        assert "clean LRU page: Recovered" in clean.console
    dirty = only(
        trials(fault="memory.ecc", site="file-data-dirty", found_by="scrub", workload="write", audit=True)
    )
    assert (dirty.outcome, dirty.errno, dirty.detected, dirty.crashed) == ("error", "EIO", 1, 0)


def test_by_default_the_kernels_read_of_a_bad_line_and_the_scrub_take_turns_to_come_first(trials):
    read, scrubbed = trials(fault="memory.ecc", site="file-data", repeat=2)
    assert (read.injection["found_by"], read.outcome, read.consumed) == ("read", "crash", 1)
    assert "machine check" in read.signature
    assert (scrubbed.injection["found_by"], scrubbed.outcome) == ("scrub", "recovered")


def test_a_machine_check_in_the_kernels_own_memory_is_fatal_once_read_and_ends_with_its_trial(trials):
    for trial in trials(fault="memory.ecc", site="file.inode.i_size", repeat=3, audit=True):
        assert (trial.outcome, trial.consumed, trial.mountable, trial.checker) == ("crash", 1, 1, "clean")
        assert "machine check" in trial.signature


def test_a_failed_allocation_surfaces_as_enomem_and_all_calls_are_swept(trials):
    swept = trials(fault="kernel.fail", site="call:kmem_cache_alloc_lru", nth="all", workload="access")
    assert 2 <= len(swept) < 10
    assert [trial.injection["nth"] for trial in swept] == list(range(1, len(swept) + 1))
    assert all(trial.reached for trial in swept)
    assert ("error", "ENOMEM", 1) in {(trial.outcome, trial.errno, trial.usable) for trial in swept}
    beyond = only(
        trials(fault="kernel.fail", site="call:kmem_cache_alloc_lru", nth=len(swept) + 1, workload="access")
    )
    assert (beyond.outcome, beyond.injection["calls"]) == ("not-reached", len(swept))


def test_a_call_returns_what_it_is_told_to(trials):
    common = {"fault": "kernel.fail", "workload": "mkdir"}
    pointer, null = trials(site="call:__ext4_new_inode", returns=["edquot", "null"], **common)
    assert (pointer.errno, pointer.injection["stack"][:2]) == ("EDQUOT", ["__ext4_new_inode", "ext4_mkdir"])
    assert (null.outcome, null.usable) == ("crash", 0)
    assert only(trials(site="call:ext4_mkdir", **common)).errno == "EIO"
    assert not only(trials(site="call:d_instantiate_new", **common)).injection["possible"]


def test_an_error_pointer_from_an_allocator_is_marked_as_impossible(trials):
    usual, wrong = (
        only(trials(fault="kernel.fail", site="call:new_inode", workload="mkdir", **keys))
        for keys in ({}, {"returns": "ENOMEM"})
    )
    assert (usual.errno, usual.injection["possible"]) == ("ENOMEM", True)
    assert not wrong.injection["possible"]


def test_an_errno_has_the_sign_that_its_function_gives_it(rotlab_experiment):
    sites = ["call:dmu_tx_assign", "call:zpl_mkdir"]
    results = rotlab_experiment(
        target="zfs",
        fault="kernel.fail",
        site=sites,
        returns="ENOSPC",
        workload="mkdir",
        repeat=1,
        audit=False,
    )
    assert [(trial.outcome, trial.errno) for trial in results.trials()] == [("error", "ENOSPC")] * 2


def test_a_function_that_is_unknown_or_inlined_is_refused_with_suggestions(tmp_path):
    campaign = tmp_path / "calls.toml"
    for key, suggested in [
        ('site = "call:kmalloc"', '"__kmalloc"'),
        ('site = "call:ext4_mkdri"', '"ext4_mkdir"'),
    ]:
        campaign.write_text(
            f'[[experiment]]\ntarget = "ext4"\nfault = "kernel.fail"\nworkload = "read"\n{key}'
        )
        refusal = cli("plan", campaign, status=2).stderr
        assert "calls.toml:5:" in refusal
        assert suggested in refusal


def test_two_processors_give_the_verdicts_of_one(quickstart):
    campaign = tomllib.loads((ROOT / "campaigns/quickstart.toml").read_text()) | {"guest": {"cpus": 2}}
    results = rotlab.run(campaign)
    assert [trial.outcome for trial in results.trials()] == [
        trial.outcome for trial in rotlab.open(quickstart).trials()
    ]
    trial = results.trials(target="ext4")[0]
    assert (
        "0-1"
        in cli(
            "replay", results.path, trial.id, "--shell", stdin="cat /sys/devices/system/cpu/online\n"
        ).stdout
    )


@pytest.mark.parametrize(
    ("guest", "keys", "reason"),
    [
        ({"cpu_model": "EPYC"}, {"fault": "memory.ecc", "site": "file-data"}, "is not Intel's"),
        (
            {},
            {"fault": "kernel.fail", "site": "call:ext4_sync_file", "returns": "null"},
            "returns an integer",
        ),
        ({}, {"fault": "kernel.fail", "site": "call:capable", "returns": "EIO"}, "returns a bool"),
        ({}, {"fault": "kernel.fail", "site": "call:ext4_bread"}, "NULL or with an error pointer"),
        ({}, {"fault": "kernel.fail", "site": "call:ext4_count_free_inodes"}, "need not be an errno"),
    ],
)
def test_a_fault_that_the_guest_would_misread_is_skipped(guest, keys, reason):
    experiment = {"target": "ext4", "workload": "write", "repeat": 1, "audit": False} | keys
    with pytest.raises(rotlab.NothingToTest):
        rotlab.run({"guest": guest, "experiment": experiment}, db="skipped.db")
    results = rotlab.open("skipped.db")
    assert results.outcomes == {}
    assert reason in only(results.sql("SELECT skipped FROM cells"))["skipped"]


def test_a_crash_after_the_workload_has_not_killed_the_application(rotlab_experiment):
    results = rotlab_experiment(
        target="ext4", fault="kernel.fail", site="call:iput", workload="unlink", repeat=1
    )
    assert results.outcomes == {"crash": 1}
    table = only(json.loads(results.report(format="json"))["tables"])
    assert table["rows"][0][3:5] == ["by a crash", "unharmed"]
