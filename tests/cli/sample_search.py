"""The database of a made-up search on ext2, written without a guest."""

import contextlib
import json
import pathlib
import sqlite3

from support import FORMAT_1, cli

FINDING = 4711
FIRST_TRIAL = 1000


def write_search(name="search.db", programs=30, text=None):
    """Every tenth program fails, with the one finding. `text` stands for all that a user or a guest says."""
    mismatch = {
        "path": text or "a",
        "what": text or "it is too short",
        "expected": text or "4096 bytes",
        "returned": text or "0 bytes",
        "rule": "fsync-file",
        "test": {"aspect": "size", "allowed": ["4096", "4096"], "offset": 0, "name": ""},
        "undone": "write",
    }
    run = f"{text or 'write a 0 4K'}\nfsync a"
    values = {
        "settings": json.dumps({"targets": ["ext2"], "promise": "linux", "supplied": False}),
        "lacking": json.dumps([text or "clone"]),
        "trials": json.dumps(list(range(FIRST_TRIAL, FIRST_TRIAL + programs))),
        "injection": json.dumps({"summary": "every cut", "setup": "create a", "run": text or "create b"}),
        "finding": FINDING,
        "signature": text or "a write is lost",
        "run": run,
        "program": f"create a\nsync\n{run}",
        "reason": text or "a: it is too short",
        "mismatches": json.dumps([mismatch]),
        "console": (text or "kernel: hello").encode(),
    }
    statements = [
        *(f"DELETE FROM {table}" for table in ("details", "results", "planned", "cells", "versions")),
        "UPDATE campaigns SET name = 'explore'",
        "UPDATE sources SET text = ''",
        "INSERT INTO searches VALUES ('explore', :settings, 63)",
        "INSERT INTO cells VALUES (1, 'explore', 'ext2', 'power.cut', "
        "'', '', 'explore', '{}', 1, '[]', 'setup', 0, 0, 1, NULL, NULL, 0, '{}')",
        """INSERT INTO repertoires VALUES ('explore', 'ext2', '["write", "fsync"]', :lacking)""",
        "INSERT INTO pairs VALUES ('explore', 'ext2', 'write', 'fsync', 'same')",
        "INSERT INTO planned SELECT value, 1, key, 0, 0 FROM json_each(:trials)",
        "INSERT INTO results (id, outcome, reason, seconds, injection) "
        "SELECT id, 'masked', '', 1, :injection FROM planned",
        "UPDATE results SET outcome = 'data-loss', rule = 'fsync-file', reason = :reason WHERE id % 10 = 0",
        "INSERT INTO details (id, steps, console) SELECT id, '[]', x'' FROM planned",
        "INSERT INTO causes VALUES (:finding, 'explore', 'ext2', :signature, 'linux', 'create a', :run, "
        ":program, 4, 'fsync-file', 'data-loss', :reason, :mismatches, 'drops-writes', :console, "
        "NULL, 3, 20)",
        "INSERT INTO failures SELECT :finding, id FROM results WHERE rule IS NOT NULL",
    ]
    # A merge makes the tables of the present format.
    cli("merge", name, FORMAT_1)
    with contextlib.closing(sqlite3.connect(name)) as connection, connection:
        for statement in statements:
            connection.execute(statement, values)
    return pathlib.Path(name)
