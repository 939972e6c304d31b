"""Four classic mistakes, each caught and explained; and the same programs mended."""

import pytest
from support import cli

import rotlab

REPLACE = "seq $ROUND 4000 >new; sync new; mv new file; sync ."
OVERWRITE = "yes $ROUND | dd of=file bs=16k count=1 iflag=fullblock conv=notrunc{} status=none"
# By default, ext4 writes a file's data before a rename that replaces another.
PLAIN = {"plain": {"base": "ext4", "mount_options": "noauto_da_alloc"}}


def trials_of(run, target="plain", db="out.db", **keys):
    program = {"setup": "head -c 16384 /dev/zero >file", "run": run, "check": "cksum <file", "rounds": 2}
    experiment = {"target": target, "fault": "power.cut", "workload": "save", "repeat": 12, "audit": False}
    campaign = {"target": PLAIN, "workload": {"save": program}, "experiment": experiment | keys}
    return rotlab.run(campaign, db=db, jobs=1, progress=False).trials()


def first_with(outcome, trials):
    return next(trial for trial in trials if trial.outcome == outcome)


@pytest.mark.parametrize(
    ("mistake", "outcome", "words", "needed"),
    [
        (REPLACE.replace("sync new; ", ""), "bad-data", 'an fsync of "new" before the rename', None),
        (REPLACE.removesuffix("; sync ."), "data-loss", 'an fsync of the directory "." before round 1', []),
        (OVERWRITE.format(",fsync"), "bad-data", "Such an overwrite is not atomic", ['(the data of "file")']),
    ],
)
def test_a_cut_names_the_call_and_the_sync_that_it_lacks(mistake, outcome, words, needed):
    trial = first_with(outcome, trials_of(mistake))
    assert trial.rule == {"bad-data": "wrong-value", "data-loss": "lost-commit"}[outcome]
    explanation = trial.explain()
    assert explanation.blame == "application"
    assert words in " ".join(explanation.sentences)
    assert {"call", "round", "disk", "fault", "found"} <= {line.kind for line in explanation.timeline}
    if needed is not None:
        assert [write[write.index("(") :] for write in explanation.needed] == needed
    # The database has kept it, so neither of these needs a guest.
    assert words in " ".join(cli("explain", "out.db", trial.id, PATH="").stdout.split())
    assert '"reduced":true' in rotlab.open("out.db").report(format="html")


def test_the_mended_program_is_clean_unless_the_disk_ignores_flushes():
    assert {trial.outcome for trial in trials_of(REPLACE, repeat=40)} == {"masked"}
    lost = first_with("data-loss", trials_of(REPLACE, db="lying.db", disk_cache="ignores-flush", repeat=2))
    explanation = lost.explain()
    assert explanation.blame == "disk"
    assert explanation.needed


def test_a_file_system_that_sends_no_flush_is_blamed_for_a_synced_overwrite():
    trials = trials_of(OVERWRITE.format(",fdatasync"), target="ext2", repeat=2)
    assert first_with("data-loss", trials).explain().blame == "file-system"


@pytest.mark.long
def test_a_file_that_nobody_needs_does_not_shift_the_blame_for_a_missing_flush():
    target = {"nobarrier": {"base": "ext4", "mount_options": "barrier=0"}}
    program = {
        "setup": "echo version 0 >log; : >debug",
        "run": "echo hello >>debug; echo version $ROUND >>log; sync log",
        "check": "cat log",
        "rounds": 2,
    }
    experiment = {"target": "nobarrier", "fault": "power.cut", "workload": "log", "repeat": 2, "audit": False}
    campaign = {"target": target, "workload": {"log": program}, "experiment": experiment}
    trials = rotlab.run(campaign, db="out.db", jobs=1, progress=False).trials()
    explanation = first_with("data-loss", trials).explain()
    assert explanation.blame == "file-system"
    assert 'The fsync of "log" returned with no flush' in explanation.sentences[-1]


def test_a_retried_fsync_loses_its_round_unless_the_data_is_written_again():
    fault = {"fault": "disk.write-error", "persistence": "once", "site": "path:file", "block": 0, "repeat": 1}
    write = (
        "yes $ROUND | dd of=file bs=4k seek=$((ROUND - 1)) count=1 iflag=fullblock conv=notrunc status=none"
    )
    (retried,) = trials_of(f"{write}; sync file 2>/dev/null || sync file", **fault | {"audit": True})
    assert retried.outcome == "bad-data"
    explanation = retried.explain()
    assert explanation.blame == "application"
    assert 'The first call that went wrong was sync\'s fsync of "file", with EIO.' in explanation.sentences
    assert "retried with no new write" in explanation.sentences[-1]
    (unaudited,) = trials_of(f"{write}; sync file 2>/dev/null || true", db="unaudited.db", **fault)
    assert "nothing has read what reached the disks" in unaudited.reason
    (mended,) = trials_of(
        f"until {write}; sync file 2>/dev/null; do :; done", db="mended.db", **fault | {"audit": True}
    )
    assert (mended.outcome, mended.check_failed) == ("recovered", 0)


def test_damage_is_traced_to_the_call_that_read_it():
    (trial,) = trials_of("md5sum file", fault="disk.flip", site="path:file", repeat=1)
    assert any('md5sum\'s read of "file"' in sentence for sentence in trial.explain().sentences)
