"""The search for crash bugs."""

import re
import signal
import subprocess
import threading

import pytest
from support import PROGRAM, cli, only

import rotlab

LOST_OVERWRITE = "create f\nwrite f 0 4K\nsync\nwrite f 0 4K\nfdatasync f"
NAMELESS = {"setup": "create f", "run": "open f %a\nunlink f\nfsync %a"}


def numbers(database):
    return [trial.repeat for trial in rotlab.open(database).trials()]


def test_the_lost_overwrite_of_ext2_is_found_and_shrunk():
    said = cli("explore", "ext2", "--programs", 2, "--seed", 5, status=1).stdout
    results = rotlab.open("explore-seed-5.db")
    finding = only(found for found in results.findings() if found.rule == "fdatasync")
    assert (finding.program, finding.operations) == (LOST_OVERWRITE, 5)
    assert (finding.outcome, finding.cut) == ("data-loss", "drops-writes")
    assert f"rotlab reproduce explore-seed-5.db {finding.id}" in said
    assert (
        "matches the stored"
        in cli("replay", "explore-seed-5.db", results.trials(rule="fdatasync")[0].id).stdout
    )
    assert "run.sh" in [file.name for file in rotlab.reproduce("explore-seed-5.db", finding, "bug")]

    # The finding's text is a program too.
    experiment = {"target": ["ext2", "ext4"], "fault": "power.cut", "workload": "found", "repeat": 2}
    again = rotlab.run({"program": {"found": {"run": finding.program}}, "experiment": experiment})
    assert "fdatasync" in [trial.rule for trial in again.trials(target="ext2")]
    assert {trial.outcome for trial in again.trials(target="ext4")} == {"masked"}


def test_a_search_on_ext4_stays_quiet_through_ctrl_c_and_shards():
    search = ["explore", "ext4", "--programs", "70", "--seed", "7", "--jobs", "1"]
    cli(*search, "--shard", "1/35", "--db", "part.db")
    assert numbers("part.db") == [0, 35]
    with subprocess.Popen([PROGRAM, *search, "--db", "rest.db"], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                process.wait(0.2)
            except subprocess.TimeoutExpired:
                if verdicts_in("rest.db") > 0:
                    process.send_signal(signal.SIGINT)
                    process.wait()
    assert process.returncode == 130
    assert "is not finished" in cli("report", "rest.db").stdout
    assert "is not finished" not in cli("resume", "rest.db", "--jobs", 1).stdout
    merged = rotlab.merge("all.db", "part.db", "rest.db")
    assert numbers("all.db") == list(range(70))
    assert (merged.findings(), merged.outcomes) == ([], {"masked": 70})


def verdicts_in(database):
    try:
        return sum(rotlab.open(database).outcomes.values())
    except rotlab.InputError:
        return 0


def test_python_supplies_programs_and_one_bug_is_one_finding():
    def programs():
        for index in range(3):
            yield {"setup": ["create f", f"write f 0 {index + 1}K"], "run": "chmod f 600\n" + NAMELESS["run"]}

    results = rotlab.explore("btrfs", programs=programs(), jobs=1)
    finding = only(results.findings())
    assert (finding.setup, finding.run, finding.trials) == (NAMELESS["setup"], NAMELESS["run"], 3)
    assert finding.shows == finding.tries
    assert f"{finding.shows} of {finding.tries} runs" in results.report(format="text")
    assert [trial.outcome for trial in results.trials()] == ["data-loss"] * 3
    with pytest.raises(rotlab.InputError, match="another program with the number 0"):
        rotlab.explore("btrfs", programs=["sync"])
    with pytest.raises(rotlab.InputError, match=r'program 0, line 2 of run: .* "fsync"'):
        rotlab.explore("btrfs", "typo.db", programs=["create f\nfsinc f"])
    mended_later = NAMELESS | {"run": NAMELESS["run"] + "\nsync"}
    assert (
        only(rotlab.explore("btrfs", "later.db", programs=[mended_later] * 2).findings()).run
        == NAMELESS["run"]
    )
    assert not rotlab.explore("btrfs", programs=[NAMELESS], promise="posix").findings()


def test_a_lent_zfs_target_loses_an_attribute():
    campaign = {"target": {"sa": {"base": "zfs", "create_options": "-O xattr=sa"}}}
    programs = ["create f\nsetxattr f x 20\nfsync f"]
    results = rotlab.explore(campaign=campaign, programs=programs, jobs=1)
    assert [(found.target, found.rule, found.program) for found in results.findings()] == [
        ("sa", "fsync-file", programs[0])
    ]


@pytest.mark.long
def test_a_defined_target_is_searched_with_the_calls_that_it_has():
    results = rotlab.explore(campaign="vfat", programs=["create f\nsync", "create f\nlink f g\nsync"], jobs=1)
    assert re.search(r"lacks.*symlink", results.report(format="text"), re.S)
    assert results.trials()[1].outcome == "not-reached"
    assert "1 program had no cut" in results.report(format="text")
    assert 'does not take "link f g"' in results.trials()[1].reason


def test_a_file_system_that_never_flushes_has_a_finding():
    campaign = {"target": {"careless": {"base": "ext4", "mount_options": "nobarrier"}}}
    results = rotlab.explore(campaign=campaign, programs=2, jobs=1)
    assert results.outcomes == {"data-loss": 2}
    assert sum(finding.trials for finding in results.findings()) == 2


def test_a_search_stops_at_its_time():
    results = rotlab.explore("ext4", duration="1s", jobs=1)
    before = len(results.trials())
    assert before > 0
    assert len(rotlab.resume("explore.db").trials()) == before


@pytest.mark.parametrize(
    ("target", "program", "cuts"),
    [
        ("zfs", {"run": "create f\nwrite f 58192 5000 mmap\nwrite f 60K 4K direct"}, ["none"]),
        # F2FS does not wait for a write here, which shows only if the disk is slow to answer. Shrinking
        # meets a second symptom of that: with no sync, the new file is missing.
        ("f2fs", {"run": "create f\nsync\nwrite f 0 4K\nfsync f"}, ["drops-writes"] * 2),
    ],
)
def test_a_wrong_read_and_a_race_are_found(target, program, cuts):
    results = rotlab.explore(target, programs=[program], jobs=1)
    assert [trial.outcome for trial in results.trials()] == ["data-loss"]
    assert [finding.cut for finding in results.findings()] == cuts


def test_the_programs_that_a_generator_gave_before_it_blocked_are_judged():
    released = threading.Event()

    def programs():
        yield NAMELESS
        released.wait()

    try:
        results = rotlab.explore("btrfs", programs=programs(), duration="1s", jobs=1)
    finally:
        released.set()
    assert results.outcomes == {"data-loss": 1}


@pytest.mark.long
def test_a_bug_that_needs_an_earlier_program_is_shrunk_across_programs():
    """With fast commits, a new file gets the attribute of a deleted one whose inode it has taken."""
    campaign = {"target": {"fast": {"base": "ext4", "create_options": "-O fast_commit"}}}
    findings = rotlab.explore(campaign=campaign, programs=64, jobs=1).findings()
    stale = only(finding for finding in findings if finding.signature == "wrong attribute")
    assert [line.split()[0] for line in stale.program.splitlines()] == [
        *("create", "setxattr", "unlink", "sync", "create", "fsync")
    ]


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"commit": "true"}, "cannot make a set-up durable"),
        (
            {"mount": "mount $DISK $MOUNT; while sleep 0.1; do sync; done >/dev/null 2>&1 &"},
            "periodic commit",
        ),
    ],
)
def test_a_defined_target_whose_commits_would_mislead_gets_no_verdict(keys, reason):
    own = {"make": "mkfs.ext4 -q $DISK", "mount": "mount -o commit=3600 $DISK $MOUNT", "modules": "ext4"}
    results = rotlab.explore(campaign={"target": {"own": own | keys}}, programs=1, jobs=1)
    assert (results.findings(), results.outcomes) == ([], {"harness-error": 1})
    assert reason in only(results.trials()).reason


@pytest.mark.long
def test_a_set_up_that_writes_through_a_mapping_is_durable():
    mapped = {"setup": "create f\nwrite f 0 4K mmap", "run": "create g\nfsync g"}
    assert rotlab.explore("zfs", programs=[mapped], jobs=1).outcomes == {"masked": 1}
