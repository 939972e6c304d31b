"""Programs as workloads, and the model behind them."""

import re
import subprocess

import pytest
from support import ROOT

import rotlab

RENAME_AND_REUSE = {
    "setup": "mkdir a\ncreate a/f\nwrite a/f 0 4K",
    "run": "rename a/f a/g\ncreate a/f\nfsync a/f",
}
EVERY_KIND = {
    "setup": ["mkdir a", "create f", "write f 0 20000", "setxattr f x 30"],
    "run": """
        symlink f s
        write s 100 5000 mmap
        write f 16K 8K direct dsync
        fallocate f 4K 4K punch
        clone f a/g
        mknod a/p
        exchange a/p s
        tmpfile a %t
        write %t 7 1
        link %t h
        chmod %t 600
        fsync %t
        close %t
        evict
        unlink nothing
        removexattr f x
        truncate f 1000
        fdatasync f
        rename a b
        sync
    """,
}


@pytest.fixture
def with_program(rotlab_experiment):
    def run(program, targets=None, **keys):
        campaign = {"program": {"own": program}, "target": targets or {}}
        return rotlab_experiment(campaign=campaign, workload="own", **keys)

    return run


def check_model(*arguments):
    done = subprocess.run(
        [ROOT / "build/bin/rotlab_check_model", *map(str, arguments)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
    return [int(number) for number in re.findall(r"\d+", done.stdout)]


@pytest.mark.parametrize("target", ["ext4", "xfs"])
def test_the_model_agrees_with_a_real_file_system(target):
    programs, _, failing_calls, disagreements = check_model("calls", target, 150)
    assert (programs, disagreements) == (150, 0)
    assert failing_calls > 50


@pytest.mark.long
def test_sharing_a_run_hides_no_failure():
    _, failing_alone, hidden = check_model("sharing", "btrfs", 100)
    assert failing_alone > 0
    assert hidden == 0


def test_f2fs_loses_a_renamed_file_only_by_linuxs_promise_in_its_default_mode(with_program):
    results = with_program(
        RENAME_AND_REUSE,
        {"strict": {"base": "f2fs", "mount_options": "fsync_mode=strict"}},
        target=["f2fs", "strict"],
        fault="power.cut",
        promise=["linux", "posix"],
        repeat=8,
    )
    broken = [trial for trial in results.trials() if trial.outcome != "masked" or trial.rule]
    assert {(trial.target, trial.axes.get("promise"), trial.outcome) for trial in broken} == {
        ("f2fs", "linux", "data-loss")
    }
    assert any("a/g: it has neither its old name nor its new one" in trial.reason for trial in broken)


def test_each_target_is_held_to_its_own_promise_by_default(with_program):
    results = with_program(RENAME_AND_REUSE, target=["f2fs", "ext2", "ext4"], fault="power.cut", repeat=1)
    assert {(trial.target, trial.axes["promise"]) for trial in results.trials()} == {
        ("f2fs", "linux-relaxed"),
        ("ext2", "posix"),
        ("ext4", "linux"),
    }
    assert "atomic-rename" not in [trial.rule for trial in results.trials()]


def test_every_kind_of_operation_survives_honest_cuts_and_not_a_lying_disk(with_program):
    results = with_program(
        EVERY_KIND,
        target=["xfs", "ext4"],
        fault="power.cut",
        disk_cache=["honest", "ignores-flush"],
        repeat=6,
    )
    assert {(trial.outcome, trial.rule) for trial in results.trials(disk_cache="honest")} == {
        ("masked", None)
    }
    first = results.trials(disk_cache="ignores-flush")[0]
    assert (first.outcome, first.rule) == ("data-loss", "dsync")
    assert not results.trials(target="ext4")
    assert 'ext4 does not support "clone f a/g"' in results.report(format="text").replace("\n", " ")


def test_a_program_is_a_workload_under_other_faults(with_program):
    program = {"setup": "create f\nwrite f 0 8K", "run": "write f 0 4K\nfsync f"}
    flipped = with_program(program, target="ext4", fault="disk.flip", site="path:f", block=1, repeat=1)
    assert flipped.outcomes == {"bad-data": 1}
    lost = with_program(program, target="ext4", fault="disk.lost-write", site="path:f", block=0, repeat=1)
    assert [(trial.outcome, trial.rule) for trial in lost.trials()] == [("data-loss", "fsync-file")]


def test_a_sync_that_waits_for_zfss_timer_is_no_hang(with_program):
    program = {"run": "create f\nwrite f 0 4K mmap\nsync"}
    assert with_program(program, target="zfs", fault="power.cut", audit=False, repeat=1).outcomes == {
        "masked": 1
    }


def test_a_changed_program_does_not_mix_with_earlier_results():
    def run(text):
        experiment = {"target": "ext4", "fault": "power.cut", "workload": "own", "repeat": 1}
        return rotlab.run({"program": {"own": {"run": text}}, "experiment": experiment}, db="own.db")

    run("create f\nfsync f")
    with pytest.raises(rotlab.InputError, match=r"\[program.own\] run"):
        run("create g\nfsync g")
