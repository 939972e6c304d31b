"""Reproducers, as scripts/confirm-findings runs them in a guest that has no fault."""

import contextlib
import json
import pathlib
import sqlite3
import subprocess

from support import ROOT, cli

OVERWRITE = {
    "setup": "create f\nwrite f 0 4K",
    "run": "write f 0 4K\nfdatasync f",
    "rule": "fdatasync",
    "test": ("f", "byte", ["3"]),
}
RENAME = {
    "setup": "mkdir a\ncreate a/f",
    "run": "rename a/f a/g\ncreate a/f\nfsync a/f",
    "rule": "atomic-rename",
    "test": ("a/g", "type", ["file"]),
}


def store_findings(findings, tables="", database="findings.db"):
    """Stores them, numbered from 1, as a search of their targets would, whether or not they are real."""
    targets = json.dumps(sorted({finding["target"] for finding in findings}))
    experiment = f'target = {targets}\nfault = "none"\nworkload = "open"\nrepeat = 1\naudit = false'
    pathlib.Path("made.toml").write_text(f"{tables}\n[[experiment]]\n{experiment}\n")
    cli("run", "made.toml", "--db", database, "--jobs", 1)
    with contextlib.closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE cells SET workload = 'explore'")
        for number, finding in enumerate(findings, 1):
            path, aspect, allowed = finding["test"]
            test = {"aspect": aspect, "allowed": allowed, "offset": 0, "name": "a"}
            mismatch = {"path": path, "what": "it is lost", "test": test, "undone": ""}
            connection.execute(
                "INSERT INTO causes (finding, campaign, target, signature, promise, setup, run, program,"
                " operations, rule, outcome, reason, mismatches, cut, console)"
                " VALUES (:number, 'made', :target, 'a loss', 'linux', :setup, :run, :run, 1, :rule,"
                " 'data-loss', '', :mismatches, :cut, x'')",
                finding | {"number": number, "mismatches": json.dumps([mismatch])},
            )
    return database


def verdicts(database):
    """In the order of the findings' numbers; and all that was printed."""
    done = subprocess.run(
        [ROOT / "scripts/confirm-findings", "-v", database], capture_output=True, text=True, timeout=3000
    )
    found = [line.split(":")[0].split(" ", 1)[1] for line in sorted(done.stdout.splitlines())]
    assert done.returncode == (0 if set(found) == {"confirmed"} else 1), done.stderr
    return found, done.stderr + done.stdout


def test_ext2s_lost_overwrite_shows_only_with_a_volatile_cache():
    cuts = ["drops-writes", "keeps-writes"]
    found, output = verdicts(store_findings([OVERWRITE | {"target": "ext2", "cut": cut} for cut in cuts]))
    assert found == ["confirmed", "not confirmed"], output
    assert "byte 0 of f: expected that of operation 3, found that of operation 2: WRONG" in output


def test_a_cut_within_a_call_tries_its_states_but_not_before_their_promise():
    within = OVERWRITE | {"target": "ext4", "cut": "within-a-call"}
    never_overwritten = within | {"test": ("f", "byte", ["2"])}
    found, output = verdicts(store_findings([within, never_overwritten]))
    assert found == ["could not test", "confirmed"], output
    assert "no state was wrong" in output


def test_dm_flakey_shows_f2fss_lost_rename_but_not_in_strict_mode():
    strict = '[target.strict]\nbase = "f2fs"\nmount_options = "fsync_mode=strict"'
    findings = [RENAME | {"target": target, "cut": "keeps-writes"} for target in ["f2fs", "strict"]]
    database = store_findings(findings, strict)
    found, output = verdicts(database)
    assert found == ["confirmed", "not confirmed"], output

    cli("reproduce", database, 2, "-o", "bug")
    assert "drop_writes" in pathlib.Path("bug/run.sh").read_text()
    assert "f2fs-tools: " in pathlib.Path("bug/versions.txt").read_text()
    assert "exists already" in cli("reproduce", database, 1, "-o", "bug", status=2).stderr
    cli("reproduce", database, 3, "-o", "other", status=2)
    assert not pathlib.Path("other").exists()
