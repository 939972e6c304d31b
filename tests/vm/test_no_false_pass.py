"""What goes wrong without a fault is a verdict, and a check that could not fail gives no pass."""

import pytest
from support import cli, only

import rotlab

WARN = "echo '<4>WARNING: CPU: 0 PID: 1 at fs/f.c:1 f+0x1/0x2' >/dev/kmsg"
LEDGER = {"setup": "echo 0 >log", "run": "echo $ROUND >>log; sync log", "check": "cat log", "rounds": 2}
CUT = {"fault": "power.cut"}
LYING_CUT = CUT | {"disk_cache": "ignores-flush"}


def run(tables, steps=None, db="out.db", **keys):
    """The trials of one experiment on ext4. Its workload is "it", unless there are a scenario's steps."""
    experiment = {"target": "ext4", "repeat": 1} | ({"scenario": "story"} if steps else {"workload": "it"})
    campaign = tables | {"experiment": experiment | keys}
    if steps:
        campaign["scenario"] = {"story": {"steps": steps}}
    return rotlab.run(campaign, db=db, jobs=1, progress=False).trials()


def application(**commands):
    return {"workload": {"it": commands}}


@pytest.mark.parametrize("command", ["run", "setup"])
def test_a_warning_with_no_fault_is_a_violation(command):
    trial = only(run(application(**{"run": "true", command: WARN}), fault="none"))
    assert (trial.outcome, trial.rule, trial.warned) == ("violation", "no-warning", 1)
    assert trial.signature == "WARNING in f"
    assert "fs/f.c:1" in trial.console


def test_a_wrong_result_with_no_fault_is_a_verdict_with_a_rate():
    wrong = application(run="true", judge="[ $ACKED = 0 ] || exit 11")
    assert [trial.outcome for trial in run(wrong, fault="none", repeat=2)] == ["bad-data"] * 2


def test_a_crash_in_the_control_is_the_verdict_of_its_cell_and_no_pass(tmp_path):
    (tmp_path / "c.toml").write_text("""
        repeat = 1
        workload.it.run = "echo c >/proc/sysrq-trigger"
        experiment = {target = "ext4", fault = "disk.flip", site = "file-data", workload = "it"}
    """)
    cli("run", "c.toml", status=1)
    results = rotlab.open("c.db")
    trial = only(results.trials())
    assert (trial.outcome, trial.reached) == ("crash", 0)
    assert trial.reason.startswith("the control, which had no fault, went wrong")
    assert "which matches" in cli("replay", "c.db", trial.id).stdout


def test_damage_that_the_checker_finds_after_an_honest_cut_is_a_violation():
    # Without a journal, ext4 cannot keep its own structures in step.
    careless = {
        "modules": "ext4",
        "make": "mkfs.ext4 -q -O ^has_journal $DISK",
        "mount": "mount -t ext4 $DISK $MOUNT",
        "check": "e2fsck -fy $DISK",
    }
    trials = run({"target": {"careless": careless}}, target="careless", workload="create", repeat=30, **CUT)
    violations = [trial for trial in trials if trial.outcome == "violation"]
    assert violations
    assert {(trial.rule, trial.checker) for trial in violations} == {("checker", "repaired")}
    assert all(trial.rule is None for trial in trials if trial.outcome == "masked")


def test_an_honest_cut_leaves_btrfs_clean_whatever_the_workload():
    trials = run({}, target="btrfs", workload="rename", repeat=8, **CUT)
    assert {(trial.outcome, trial.checker) for trial in trials} == {("masked", "clean")}


def test_reading_a_file_does_not_change_what_its_loss_is_called():
    appends, read = {"workload": "append-fsync"}, {"workload": "read"}
    for number, steps in enumerate(
        [[appends, LYING_CUT], [appends, LYING_CUT, read], [appends, read, LYING_CUT]]
    ):
        trial = run({}, steps, f"{number}.db", audit=False)[0]
        assert (trial.outcome, trial.left_with) == ("data-loss", "changes-lost")


def test_an_unreadable_file_does_not_hide_a_lost_one():
    program = {"program": {"it": {"run": ["create f", "write f 0 4K", "fsync f"]}}}
    steps = [{"workload": "it"}, LYING_CUT, {"fault": "disk.read-error", "site": "file-data"}]
    assert only(run(program, steps, audit=False)).outcome == "data-loss"


def test_a_write_fault_at_file_data_catches_a_new_file():
    program = {
        "program": {"it": {"setup": "create old\nwrite old 0 4K", "run": "create f\nwrite f 0 8K\nfsync f"}}
    }
    trial = only(run(program, fault="disk.write-error", site="file-data", audit=False))
    assert (trial.outcome, trial.reason) == ("error", "fsync f failed: EIO")


def test_a_program_keeps_its_test_conditions_after_a_new_mount():
    # ZFS does not log the growth of a file by fallocate. A first fsync or a timer would commit it.
    program = {"program": {"it": {"run": ["create f", "fallocate f 0 4K", "fsync f"]}}}
    steps = [{"do": "remount"}, {"workload": "it"}, CUT]
    assert only(run(program, steps, target="zfs", audit=False)).outcome == "data-loss"


def test_an_application_may_refuse_a_round_on_a_full_disk_in_its_own_words():
    refuses = "seq 9000 | dd of=entry conv=fsync 2>/dev/null || { echo no; exit 1; }; " + LEDGER["run"]
    trial = only(
        run(application(**LEDGER | {"run": refuses}), [{"do": "fill"}, {"workload": "it"}], audit=False)
    )
    assert (trial.outcome, trial.reached, trial.left_with) == ("recovered", 1, "nothing-lost")


@pytest.mark.long
def test_an_application_that_destroys_its_state_on_a_full_disk_fails_its_check():
    rewrites = application(
        setup="echo end >log",
        run="{ yes $ROUND | head -c 2M; echo end; } >log; sync log",
        check="grep -c end log",
    )
    trial = only(run(rewrites, [{"do": "fill"}, {"workload": "it"}], audit=False))
    assert (trial.outcome, trial.check_failed) == ("error", 1)


def test_a_service_that_loses_data_when_it_is_killed_gets_that_verdict():
    buffers = application(
        setup=": >log",
        start="""
            rm -f /tmp/in /tmp/out; mkfifo /tmp/in /tmp/out; count=$(wc -l <log); held=
            trap 'printf "$held" >>log; exit' TERM; echo $$ >/dev/shm/pid
            exec 3<>/tmp/in 4<>/tmp/out
            while read -r line <&3; do
              [ $line != put ] || { held="${held}put\\n"; count=$((count + 1)); }
              echo $count >&4
            done
        """,
        ready="kill -0 $(cat /dev/shm/pid)",
        stop="kill -9 $(cat /dev/shm/pid); rm /dev/shm/pid",
        run="echo put >/tmp/in; read -r count </tmp/out",
        check="echo count >/tmp/in; read -r count </tmp/out; echo $count",
    )
    trial = only(run(buffers, [{"workload": "it"}, {"do": "restart"}, {"workload": "it"}], audit=False))
    assert (trial.outcome, trial.rule) == ("data-loss", "lost-commit")
    assert "control" not in trial.reason


@pytest.mark.parametrize(("blind", "round_"), [({"check": "echo fine"}, 1), ({"check": "head -n 2 log"}, 2)])
def test_a_check_that_cannot_see_a_lost_round_is_refused(blind, round_):
    with pytest.raises(rotlab.InputError, match=f"nothing would show that round {round_} of it was lost"):
        run(application(**LEDGER | blind), **CUT)


@pytest.mark.parametrize(
    ("unsynced", "outcomes"),
    [
        ("0", ["masked"] * 3),
        ("2", ["masked", "data-loss", "masked"]),
        ("[123]", ["data-loss", "masked", "data-loss"]),
    ],
)
def test_a_later_round_does_not_excuse_the_loss_of_an_earlier_one(unsynced, outcomes):
    switch = application(
        setup="touch off",
        run=f"mv off on 2>/dev/null || mv on off; case $ROUND in {unsynced}) ;; *) sync . ;; esac",
        check="ls -d o[nf]*",
        rounds=3,
    )
    assert [trial.outcome for trial in run(switch, repeat=3, audit=False, **CUT)] == outcomes


@pytest.mark.parametrize(
    "fault", [{"fault": "disk.flush-error"}, {"fault": "disk.write-error", "site": "any-write"}]
)
def test_a_failed_sync_that_only_the_last_round_ignores_is_found_by_default(fault):
    careless = application(**LEDGER | {"run": "echo $ROUND >>log; sync log || [ $ROUND = 3 ]", "rounds": 3})
    experiment = {"target": "ext4", "workload": "it"} | fault
    assert "data-loss" in rotlab.run(careless | {"experiment": experiment}, jobs=1, progress=False).outcomes


def test_all_tries_every_state_write_and_flush():
    states = run(application(**LEDGER | {"rounds": 1}), db="cut.db", repeat="all", audit=False, **CUT)
    assert len(states) == states[0].injection["states"] > 5

    keys = {"workload": "append-fsync", "repeat": "all", "audit": False}
    writes = run({}, db="writes.db", fault="disk.lost-write", site="any-write", **keys)
    assert [trial.injection["nth"] for trial in writes] == list(range(1, writes[0].injection["writes"] + 1))

    # QEMU flushes the disks at each stop of the guest, and none of those may count.
    flushes = run({}, db="flushes.db", fault="disk.flush-error", **keys)
    assert len(flushes) >= 8
    assert {(trial.outcome, trial.errno) for trial in flushes[:8]} == {("error", "EIO")}


def test_all_is_refused_past_the_limit_on_trials():
    program = {"program": {"it": {"run": ["create f", "write f 0 1M", "fsync f"]}}}
    with pytest.raises(rotlab.InputError, match=r"up to 10\^\d+ crash states"):
        run(program, repeat="all", **CUT)


def test_stopping_the_guest_flushes_nothing():
    # Putting a fault in place stops the guest, between a write that nothing has flushed and the cut.
    program = {"program": {"it": {"run": ["write dir/file 0 4K direct"]}}}
    steps = [{"workload": "it"}, {"fault": "disk.slow", "delay": "1ms"}, {"workload": "access"}, CUT]
    trials = run(program, steps, repeat=2, audit=False)
    assert sorted(len(trial.injection["faults"][1]["extents"]) for trial in trials) == [0, 1]
