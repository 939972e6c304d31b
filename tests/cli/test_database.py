"""Databases of each format, and what they keep, without a guest."""

import contextlib
import csv
import dataclasses
import io
import itertools
import json
import os
import pathlib
import pickle
import shutil
import sqlite3
import subprocess

import pytest
from support import FORMAT_1, NO_QEMU, PROGRAM, cli, finish, sql

import rotlab

FORMAT_2 = FORMAT_1.with_name("format-2.db")
FORMAT_2_FINDINGS = FORMAT_1.with_name("format-2-findings.db")
RELEASED_PLAN = FORMAT_1.with_name("format-1-plan.db")
NEW_COLUMNS = ["warned", "check_failed", "state", "recording", "backend", "rule"]
NEW_COLUMNS += ["by_chance", "rung", "left_with", "aftermath", "service", "spread"]
NEW_COLUMNS += ["consumed", "consumer", "pruned", "usable", "kernel", "rechecked", "layout_score"]
NEW_COLUMNS += ["failed_attempts"]


@pytest.fixture
def pinned():
    """The campaign of RELEASED_PLAN, with its files."""
    for folder in ("tree/.git", "tree/empty"):
        pathlib.Path(folder).mkdir(parents=True)
    for name, text in {"tree/run.sh": "echo hi\n", "tree/.git/HEAD": "x\n", "note": "note\n"}.items():
        pathlib.Path(name).write_text(text)
    pathlib.Path("tree/run.sh").chmod(0o755)
    pathlib.Path("tree/link").symlink_to("run.sh")
    # A power cut now needs a check.
    text = RELEASED_PLAN.with_suffix(".toml").read_text().replace('run.sh" }', 'run.sh", check = "ls" }')
    pathlib.Path("pinned.toml").write_text(text)
    return pathlib.Path("pinned.toml")


@pytest.fixture
def finished(pinned):
    """That campaign's database, with a verdict for every trial."""
    cli("run", pinned, status=3, **NO_QEMU)
    finish("pinned.db")
    return pathlib.Path("pinned.db")


def migrated(old):
    """A copy that has been written to."""
    copy = pathlib.Path(shutil.copy(old, "migrated.db"))
    cli("merge", copy, old)
    assert sql(copy, "PRAGMA user_version") == [(3,)]
    return copy


@pytest.mark.parametrize("old", [FORMAT_1, FORMAT_2, FORMAT_2_FINDINGS])
def test_a_migration_keeps_every_value_and_only_adds_to_axes(old):
    new = migrated(old)
    names = [name for (name,) in sql(old, "SELECT name FROM pragma_table_info('trials')") if name != "axes"]
    query = f"SELECT {', '.join(names)} FROM trials ORDER BY id"
    assert sql(new, query) == sql(old, query) != []
    query = "SELECT axes FROM trials ORDER BY id"
    for (before,), (after,) in zip(sql(old, query), sql(new, query), strict=True):
        assert json.loads(before).items() < json.loads(after).items()
    read_only, written = rotlab.open(old), rotlab.open(new)
    assert read_only.trials() == written.trials()
    assert read_only.findings() == written.findings()
    assert read_only.unexpected == written.unexpected
    assert read_only.sql("SELECT * FROM matrix") == written.sql("SELECT * FROM matrix")


@pytest.mark.parametrize("migrates", [False, True])
def test_format_2_keeps_its_findings_and_explanations(migrates):
    database = migrated(FORMAT_2_FINDINGS) if migrates else shutil.copy(FORMAT_2_FINDINGS, "old.db")
    results = rotlab.open(database)
    stored = sql(FORMAT_2_FINDINGS, "SELECT id, program FROM findings")
    assert sorted((found.id, found.program) for found in results.findings()) == sorted(stored) != []
    cli("reproduce", database, stored[0][0], "-o", "reproducer")
    explained = sql(FORMAT_2_FINDINGS, "SELECT id, explanation FROM details WHERE explanation IS NOT NULL")
    assert any(json.loads(text)["reduced"] for _, text in explained)
    for trial, text in explained:
        assert rotlab.explain(database, trial, progress=False).sentences == json.loads(text)["sentences"]


def test_a_filter_on_a_default_matches_in_an_earlier_format():
    results = rotlab.open(FORMAT_2_FINDINGS)
    assert len(results.trials(persistence="until-write")) == 4
    assert {trial.workload for trial in results.trials(promise="linux")} == {
        "synced",
        "append-fsync",
        "explore",
    }
    assert results.trials(states=1) == results.trials()


@pytest.mark.parametrize("old", [FORMAT_1, FORMAT_2, FORMAT_2_FINDINGS])
def test_compare_matches_the_cells_of_an_earlier_format_with_a_new_runs(old):
    cli("run", old.with_suffix(".toml"), "--db", "new.db", status=3, **NO_QEMU)
    finish("new.db")
    unpaired = [change for change in rotlab.compare(old, "new.db").changes if not (change.old and change.new)]
    assert [change for change in unpaired if change.cell.workload != "explore"] == []


def test_a_sample_draws_the_cells_that_the_release_of_format_2_drew():
    experiment = {"target": ["ext4", "xfs", "btrfs"], "fault": ["power.cut", "disk.flush-error"]}
    experiment |= {"workload": ["write", "rename"]}
    plan = rotlab.plan({"experiment": {**experiment, "repeat": 1, "sample": 9}})
    drawn = {(cell.target, cell.fault, cell.workload) for cell, _ in plan.cells}
    assert set(itertools.product(*experiment.values())) - drawn == {
        ("ext4", "disk.flush-error", "write"),
        ("xfs", "power.cut", "write"),
        ("btrfs", "disk.flush-error", "rename"),
    }


def test_a_flip_keeps_the_ids_and_seeds_that_it_had_in_format_1():
    cli("run", FORMAT_1.with_suffix(".toml"), "--db", "new.db", status=3, **NO_QEMU)
    finish("new.db")
    query = "SELECT id, seed FROM trials WHERE fault LIKE '%.flip' ORDER BY id"
    assert sql("new.db", query) == sql(FORMAT_1, query) != []


@pytest.mark.parametrize("old", [FORMAT_1, FORMAT_2, FORMAT_2_FINDINGS])
@pytest.mark.parametrize("migrates", [False, True])
def test_results_of_an_earlier_format_are_not_run_again(old, migrates):
    database = migrated(old) if migrates else pathlib.Path(shutil.copy(old, "old.db"))
    before = database.read_bytes()
    trial = rotlab.open(database).trials()[0].id
    for command in (
        ["resume", database],
        ["replay", database, trial],
        ["run", old.with_suffix(".toml"), "--db", database],
    ):
        assert "are from an earlier release of rotlab" in cli(*command, status=2, **NO_QEMU).stderr
    assert database.read_bytes() == before


def test_a_released_plan_without_results_gives_way_to_a_new_run(pinned):
    shutil.copy(RELEASED_PLAN, "pinned.db")
    cli("run", pinned, status=3, **NO_QEMU)
    finish("pinned.db")
    assert rotlab.resume("pinned.db").outcomes == {"masked": 3}


def test_a_database_holds_no_git_unless_it_is_named(pinned):
    pathlib.Path("tree/.git/config").write_text("a secret token")
    cli("run", pinned, status=3, **NO_QEMU)
    assert b"a secret token" not in pathlib.Path("pinned.db").read_bytes()
    pinned.write_text(pinned.read_text().replace('"note"', '"tree/.git"'))
    cli("run", pinned, status=3, **NO_QEMU)
    assert b"a secret token" in pathlib.Path("pinned.db").read_bytes()


def test_failed_attempts_are_shown_and_counted(finished):
    (trial,) = rotlab.open(finished).trials(fault="disk.slow")
    sql(finished, "UPDATE results SET failed_attempts = 'the agent died' WHERE id = ?", trial.id)
    assert rotlab.open(finished).trials(id=trial.id)[0].failed_attempts == "the agent died"
    assert "the agent died" in cli("show", finished, trial.id).stdout
    assert "1 trial had an attempt that gave no verdict" in cli("report", finished).stdout
    for name in ("html", "csv", "json"):
        assert "the agent died" in cli("report", finished, "--format", name).stdout


def test_format_1_is_read_as_the_present_format_and_stays_unchanged():
    old = pathlib.Path(shutil.copy(FORMAT_1, "old.db"))
    results = rotlab.open(old)
    assert results.sql(f"SELECT DISTINCT {', '.join(NEW_COLUMNS)} FROM trials") == [
        dict.fromkeys(NEW_COLUMNS)
    ]
    assert results.sql("SELECT * FROM findings") == results.findings() == []
    assert (len(results.trials(warned=None)), results.trials(warned=1)) == (18, [])
    for name in ("text", "html", "csv", "json", "junit"):
        assert "format-1" in cli("report", old, "--format", name).stdout
    cli("merge", "new.db", old)
    assert rotlab.open("new.db").trials() == results.trials()
    assert rotlab.compare(old, "new.db").changes == []
    assert old.read_bytes() == FORMAT_1.read_bytes()
    assert sorted(os.listdir()) == ["new.db", "old.db"]


def test_writing_migrates_format_1(edited):
    partial = edited("DELETE FROM details WHERE id IN (SELECT id FROM results WHERE outcome = 'crash')")
    edited("DELETE FROM results WHERE outcome = 'crash'")
    assert "18 of 18" in cli("merge", partial, FORMAT_1).stdout
    assert sql(partial, "PRAGMA user_version") == [(3,)]
    assert sql(partial, "SELECT COUNT(*) FROM trials WHERE backend IS NULL") == [(18,)]
    assert sql(partial, "SELECT COUNT(*) FROM findings") == [(0,)]


def test_format_2_holds_its_gates():
    results = rotlab.open(FORMAT_2)
    assert sql(FORMAT_2, "PRAGMA user_version") == [(2,)]
    assert (len(results.trials()), results.unexpected) == (4, 2)
    assert all(trial.steps for trial in results.trials(fault="disk.flip"))
    assert "Required read_bad = 0" in cli("report", FORMAT_2).stdout


def test_every_face_has_the_views_columns():
    columns = [name for (name,) in sql(migrated(FORMAT_2), "SELECT name FROM pragma_table_info('trials')")]
    assert columns[-len(NEW_COLUMNS) :] == NEW_COLUMNS
    assert [field.name for field in dataclasses.fields(rotlab.Trial)] == columns
    assert next(csv.reader(io.StringIO(rotlab.open(FORMAT_2).report(format="csv")))) == columns
    assert set(json.loads(rotlab.open(FORMAT_2).report(format="json"))["trials"][0]) == set(columns)
    trial = rotlab.open(FORMAT_2).trials()[0]
    assert pickle.loads(pickle.dumps(trial)).steps == trial.steps


def test_an_unchanged_campaign_with_files_resumes(finished, pinned):
    assert "3 trials gave right results" in cli("resume", finished, **NO_QEMU).stdout
    cli("run", pinned, **NO_QEMU)
    assert rotlab.resume(finished).outcomes == {"masked": 3}


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("320MiB", "384MiB", "[guest] memory"),
        ("data=journal", "data=ordered", "[target.tuned] mount_options"),
        ("mkfs.ext2", "mkfs.ext3", "[target.own] make"),
        ("sh $FILES", "bash $FILES", "[workload.app] run"),
        ("audit = false", "audit = true", "audit setting"),
    ],
)
def test_a_refused_run_names_the_setting_and_changes_nothing(finished, pinned, old, new, named):
    before = finished.read_bytes()
    pinned.write_text(pinned.read_text().replace(old, new))
    assert f"with another {named}: " in cli("run", pinned, status=2, **NO_QEMU).stderr
    assert finished.read_bytes() == before


@pytest.mark.parametrize("change", ["chmod 700 tree/run.sh", "mkdir tree/new", "echo >tree/run.sh"])
def test_changed_files_refuse_a_run_and_do_not_matter_to_resuming(finished, pinned, tmp_path, change):
    subprocess.run(change, shell=True, check=True)
    assert f"another content of {tmp_path}/tree: " in cli("run", pinned, status=2, **NO_QEMU).stderr
    shutil.rmtree("tree")
    pinned.unlink()
    cli("resume", finished, **NO_QEMU)


def test_a_file_that_is_too_large_to_keep_must_stay_as_it_was(pinned):
    os.truncate("note", 33 << 20)
    cli("run", pinned, status=3, **NO_QEMU)
    finish("pinned.db")
    assert os.path.getsize("pinned.db") < 1 << 20
    cli("resume", "pinned.db", **NO_QEMU)
    os.truncate("note", 34 << 20)
    with pytest.raises(rotlab.InputError, match="note has changed, and the database has no copy"):
        rotlab.resume("pinned.db")


def test_a_damaged_copy_of_a_file_is_not_used(finished):
    sql(finished, "UPDATE contents SET content = x'00' WHERE name = CAST('run.sh' AS BLOB)")
    assert "it is damaged" in cli("resume", finished, status=2, **NO_QEMU).stderr


@pytest.mark.parametrize("page", [12, 20, -1])
def test_a_damaged_database_is_named_and_refused(page):
    content = bytearray(FORMAT_1.read_bytes())
    start = page * 4096 % len(content)
    content[start : start + 4096] = b"\xa5" * 4096
    pathlib.Path("junk.db").write_bytes(content)
    for command in (["merge", "all.db", "junk.db"], ["compare", FORMAT_1, "junk.db"], ["report", "junk.db"]):
        assert "junk.db is damaged" in cli(*command, status=2).stderr
    assert os.listdir() == ["junk.db"]


@pytest.mark.parametrize(
    "assignment",
    [
        "cells SET axes = printf('%.100000c%.100000c', '[', ']') WHERE id = 1",
        "cells SET axes = '5' WHERE id = 1",
        "cells SET audit = 'yes'",
        "results SET injection = printf('%.100000c%.100000c', '[', ']')",
        "results SET injection = '[]'",
        "results SET reached = 'yes'",
        "details SET steps = '[5]'",
    ],
)
def test_a_value_of_the_wrong_shape_is_bad_input(edited, assignment):
    assert "edited.db" in cli("report", edited("UPDATE " + assignment), "--format", "html", status=2).stderr


def test_a_copy_that_was_taken_during_a_run_opens_in_a_read_only_folder(tmp_path):
    folder = tmp_path / "archive ?%"
    folder.mkdir()
    copy = pathlib.Path(shutil.copy(FORMAT_2, folder))
    assert sql(copy, "PRAGMA journal_mode = WAL") == [("wal",)]
    copy.chmod(0o444)
    folder.chmod(0o555)
    bound = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    report = subprocess.check_output([*bound, PROGRAM, "report", copy, "--format", "csv"], text=True)
    assert report == cli("report", FORMAT_2, "--format", "csv").stdout


def test_another_programs_open_cursor_does_not_stop_a_writer():
    shutil.copy(FORMAT_1, "all.db")
    with contextlib.closing(sqlite3.connect("all.db")) as reader:
        cursor = reader.execute("SELECT id FROM planned")
        cursor.fetchone()
        cli("merge", "all.db", FORMAT_1)
        assert len(cursor.fetchall()) == 17
    assert os.listdir() == ["all.db"]
    assert sql("all.db", "PRAGMA user_version") == [(3,)]
