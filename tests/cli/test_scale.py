"""Large plans and databases take little memory."""

import pathlib
import resource
import subprocess

import pytest
from support import PROGRAM

MOST_HEAP_BYTES = 64 << 20


def printed(*arguments):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_HEAP_BYTES, MOST_HEAP_BYTES))

    return subprocess.check_output([PROGRAM, *arguments], preexec_fn=limit)


def test_a_plan_of_many_cells():
    pathlib.Path("c.toml").write_text(
        '[[experiment]]\ntarget = "ext4"\nfault = "disk.flip"\nsite = "path:file"\nworkload = "read"\n'
        f"repeat = 1\nbit = {list(range(1000))}\nblock = {list(range(150))}\n"
    )
    assert b"150000 cells" in printed("plan", "c.toml")


@pytest.mark.parametrize("name", ["json", "csv", "html"])
def test_a_report_that_is_larger_than_the_memory(edited, name):
    edited(
        "INSERT INTO planned SELECT value, 1, value + 2, value, 0 FROM json_each(?)", str(list(range(700)))
    )
    database = edited(
        "INSERT INTO results (id, outcome, reason, seconds, injection) "
        "SELECT id, 'masked', ?, 1, '{}' FROM planned WHERE id < 700",
        "x" * 100_000,
    )
    assert len(printed("report", database, "--format", name)) > MOST_HEAP_BYTES
