"""The cache keeps to its bound."""

import os
import pathlib
import subprocess
import time

import pytest
from support import PROGRAM, cli

import rotlab

MEBIBYTE = 1 << 20


def campaign(numbers):
    tables = "".join(f'[target.v{n}]\nbase = "ext4"\nmount_options = "commit={100 + n}"\n' for n in numbers)
    return f"""{tables}[[experiment]]
        target = {[f"v{n}" for n in numbers]}
        fault = "memory.flip"
        site = "file-data"
        workload = "read"
        repeat = 1
        audit = false
    """


def sizes(cache):
    return {
        entry.name: sum(file.lstat().st_blocks * 512 for file in entry.rglob("*"))
        for entry in cache.iterdir()
        if entry.is_dir()
    }


@pytest.fixture
def small_cache(tmp_path, monkeypatch):
    """One with what a single variant needs, and what other tests have used meanwhile."""
    pathlib.Path("first.toml").write_text(campaign([0]))
    start = time.time() - 1
    cli("run", "first.toml")
    cache = tmp_path / "rotlab"
    cache.mkdir()
    for lock in pathlib.Path(os.environ["XDG_CACHE_HOME"]).glob("rotlab/*.lock"):
        if lock.stat().st_mtime > start and lock.with_suffix("").exists():
            subprocess.run(["cp", "-a", lock.with_suffix(""), cache], check=True)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return cache


@pytest.mark.long
def test_two_runs_of_sixteen_variants_share_a_cache_that_holds_few(small_cache):
    bound = 480 * MEBIBYTE
    runs = []
    for name, numbers in (("one", range(16)), ("other", range(15, -1, -1))):
        pathlib.Path(f"{name}.toml").write_text(campaign(numbers))
        command = [PROGRAM, "run", f"{name}.toml", "--jobs", "1"]
        runs.append(subprocess.Popen(command, env=os.environ | {"ROTLAB_CACHE_SIZE": str(bound)}))
    assert [run.wait() for run in runs] == [0, 0]
    assert [rotlab.open(f"{name}.db").outcomes for name in ("one", "other")] == [{"bad-data": 16}] * 2
    left = sizes(small_cache)
    assert sum(left.values()) <= bound
    assert sum(name.startswith("state-") for name in left) < 3 * 16


def test_a_variants_states_hold_only_what_differs(small_cache):
    before = sizes(small_cache)
    pathlib.Path("c.toml").write_text(campaign([1]).replace("commit=101", "commit=99"))
    cli("run", "c.toml")
    new = [size for name, size in sizes(small_cache).items() if name not in before]
    assert len(new) == 3
    assert sum(new) < 25e6
