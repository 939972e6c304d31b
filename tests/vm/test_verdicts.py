"""Verdicts that are easy to get wrong, under real file systems."""

import pytest
from support import cli, only

import rotlab


@pytest.fixture
def application(rotlab_experiment):
    """Runs one application, by default once on ext4."""

    def run(commands, targets=None, **experiment):
        campaign = {"workload": {"app": commands}, "target": targets or {}}
        return rotlab_experiment(
            campaign=campaign, **{"target": "ext4", "workload": "app", "repeat": 1, **experiment}
        )

    return run


def on_damage(command):
    """An application that runs the command when its file is wrong, and has right results all the same."""
    return {"setup": "echo hello >note", "run": f'[ "$(cat note)" = hello ] || {{ {command}; }}'}


JUNK_IN_NOTE = {"fault": "disk.junk", "site": "path:note", "audit": False}


def test_a_write_that_was_lost_behind_a_retried_fsync_is_a_loss(application):
    # The second sync succeeds, since the failed page has been marked clean. rotlab's own syncfs then fails.
    retrying = {
        "setup": "echo 0 >state",
        "run": "echo 1 | dd of=state conv=notrunc 2>/dev/null; sync -d state 2>/dev/null || sync -d state",
        "check": "cat state",
    }
    trial = only(
        application(retrying, fault="disk.write-error", site="path:state", persistence="once").trials()
    )
    assert (trial.outcome, trial.errno, trial.check_failed) == ("data-loss", None, 1)
    assert [step["error"] for step in trial.steps if step["name"] == "syncfs"] == ["EIO"]


def test_a_message_that_the_control_has_too_is_no_detection(application):
    say = "echo 'EXT4-fs warning (device vdb): {}' >/dev/kmsg"
    chatty = on_damage("true")
    chatty["run"] += "; " + say.format("pid '$$'")
    assert application(chatty, **JUNK_IN_NOTE).outcomes == {"masked": 1}
    assert application(on_damage(say.format("damage")), **JUNK_IN_NOTE).outcomes == {"recovered": 1}


def test_a_kernel_warning_has_its_own_flag(rotlab_experiment):
    # With a link count of 0, the unlink trips a WARN_ON in the kernel's drop_nlink.
    results = rotlab_experiment(
        target="btrfs",
        fault="memory.flip",
        site="file.inode.i_nlink",
        bit=0,
        workload="unlink",
        repeat=1,
        audit=False,
    )
    trial = only(results.trials())
    assert (trial.warned, trial.crashed, trial.signature) == (1, 0, "WARNING in drop_nlink")
    assert trial.outcome not in ("recovered", "masked")


def test_a_kasan_report_is_a_crash(application):
    report = "printf '%s\\n' 'BUG: KASAN: use-after-free in f+0x1/0x2' >/dev/kmsg; echo '</TASK>' >/dev/kmsg"
    trial = only(application(on_damage(report), **JUNK_IN_NOTE).trials())
    assert (trial.outcome, trial.signature) == ("crash", "KASAN: use-after-free in f")


def test_a_panic_in_the_audit_is_flagged_and_the_checker_still_runs(rotlab_experiment):
    results = rotlab_experiment(
        campaign={"target": {"strict": {"base": "ext4", "mount_options": "errors=panic"}}},
        target="strict",
        fault="disk.flip",
        site="inode",
        bit=35,
        workload="chdir",
        repeat=1,
    )
    trial = only(results.trials())
    assert (trial.read_bad, trial.crashed, trial.persisted) == (0, 1, None)
    assert "panic forced after error" in trial.signature
    assert "the kernel crashed in the audit" in trial.reason
    assert (trial.checker, trial.files_lost) == ("repaired", 1)


def test_the_checker_runs_though_the_application_left_a_process_behind(application):
    lingering = {"run": "echo x >f; sync f", "check": "sleep 100 </dev/null >/dev/null 2>&1 &"}
    assert only(application(lingering, fault="none").trials()).checker == "clean"


def test_the_audits_guest_has_not_seen_the_disks_but_has_the_files_outside_them(rotlab_experiment):
    keyed = {
        "modules": "ext4",
        "make": "mkfs.ext4 -q $DISK; echo secret >/tmp/key; hostname made",
        "mount": 'grep -q secret /tmp/key && mount -t ext4 $DISK $MOUNT && echo "mounted by $(hostname)"',
    }
    results = rotlab_experiment(
        campaign={"target": {"keyed": keyed}}, target="keyed", fault="none", workload="mount", repeat=1
    )
    mounts = [step["output"] for step in only(results.trials()).steps if step["name"] == "mount"]
    assert mounts == ["mounted by made\n", "mounted by (none)\n"]


def test_an_output_is_compared_as_bytes(application):
    # The flip turns 0xff into 0xfe. Neither is UTF-8.
    binary = {"setup": r"printf '\377\377' >blob", "run": "cat blob"}
    trial = only(application(binary, fault="disk.flip", site="path:blob", bit=8, audit=False).trials())
    assert (trial.outcome, only(trial.steps[0]["mismatches"])["returned"]) == ("bad-data", r"\xff\xfe")


def test_an_output_that_does_not_repeat_gets_no_trial():
    commands = {"clock": "date +%H:%M", "process": "sh -c 'echo $$'", "chance": "head -c 8 /dev/urandom"}
    results = rotlab.run(
        {
            "repeat": 1,
            "workload": {name: {"run": command} for name, command in commands.items()},
            "experiment": {"target": "ext4", "fault": "none", "workload": list(commands), "audit": False},
        }
    )
    assert [(trial.steps, "does not repeat" in trial.reason) for trial in results.trials()] == [
        ([], True)
    ] * 3


def test_an_application_may_take_names_of_the_probe_tree(application):
    results = application(
        {"run": "echo note >other; rm dir/file; sync"}, fault=["none", "disk.flip"], site="inode"
    )
    trial = only(results.trials())
    assert (trial.fault, trial.outcome, trial.files_lost) == ("none", "not-reached", 0)
    assert 'changes "dir/file"' in " ".join(str(results).split())


def test_a_path_that_matches_nothing_fails_beside_one_that_does(application):
    with pytest.raises(pytest.fail.Exception) as failure:
        application(on_damage("true"), fault="disk.junk", site=["path:note", "path:absent"], audit=False)
    report = " ".join(str(failure.value).split())
    assert "nothing to test at path:absent" in report
    assert "there is no file absent" in report
    assert "1 of 1 trial gave right results" in report


def test_the_report_says_when_the_mount_had_read_the_block(rotlab_experiment):
    results = rotlab_experiment(
        target="ext4", fault="disk.junk", site="superblock", workload="read", repeat=1, audit=False
    )
    assert results.outcomes == {"not-reached": 1}
    assert "the workload mount reaches it" in " ".join(cli("report", results.path).stdout.split())


def test_a_read_of_a_twin_that_the_control_made_too_is_no_recovery(rotlab_experiment):
    # F2FS reads both superblocks at each mount, and never looks at their minor version.
    results = rotlab_experiment(
        target="f2fs",
        fault="disk.flip",
        site="superblock",
        copies="first",
        bit=48,
        workload="mount",
        repeat=1,
        audit=False,
    )
    assert [(trial.outcome, trial.detected) for trial in results.trials()] == [("masked", 0)]


def test_the_last_copy_of_journalled_data_is_the_files_own_place(rotlab_experiment):
    results = rotlab_experiment(
        campaign={"target": {"journalled": {"base": "ext4", "mount_options": "data=journal"}}},
        target="journalled",
        fault="disk.lost-write",
        site="file-data",
        copies=["first", "last"],
        workload="write",
        repeat=1,
    )
    # The journal's copy is never read, since the unmount is clean.
    assert [trial.outcome for trial in results.trials()] == ["masked", "data-loss"]


@pytest.mark.parametrize(
    ("fault", "site", "workload"),
    [("disk.read-error", "any-read", "read"), ("disk.write-error", "any-write", "write")],
)
def test_all_copies_means_both_sides_of_a_mirror(rotlab_experiment, fault, site, workload):
    choice = {"block": 40} if site == "any-read" else {"nth": 1}
    results = rotlab_experiment(
        target="btrfs-raid1",
        fault=fault,
        site=site,
        copies="all",
        workload=workload,
        repeat=1,
        audit=False,
        **choice,
    )
    trial = only(results.trials())
    assert sorted(
        extent["disk"] for extent in trial.injection.get("caught") or trial.injection["extents"]
    ) == [0, 1]
    assert (trial.outcome, trial.errno) == ("error", "EIO")
