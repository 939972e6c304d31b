"""What a machine can lack: a run says so in one line, and the doctor finds it beforehand."""

import pathlib
import resource
import socket
import subprocess

import pytest
from support import PROGRAM, cli

EXPERIMENT = 'experiment = {target = "ext4", fault = "none", workload = "read"}'


@pytest.fixture(autouse=True)
def _wide_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "500")


@pytest.fixture
def no_mirror():
    """The environment of a proxy that refuses every connection."""
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield {"http_proxy": f"http://127.0.0.1:{unheard.getsockname()[1]}", "no_proxy": ""}


def check_both_say(advice, **environment):
    pathlib.Path("c.toml").write_text(EXPERIMENT)
    errors = cli("run", "c.toml", status=3, **environment).stderr
    *notes, last = errors.splitlines()
    assert all(note.startswith(("fetching", "working", "[")) for note in notes), errors
    assert last.startswith("rotlab: ")
    assert advice in last
    findings = cli("doctor", status=3, **environment).stdout.splitlines()
    assert any(line.startswith("PROBLEM") and advice in line for line in findings)


def test_a_sound_machine_has_no_problem():
    assert "PROBLEM" not in cli("doctor").stdout


def test_a_missing_qemu():
    check_both_say("apt-get install qemu-system-x86", PATH="")
    assert cli("run", "quickstart", status=3, PATH="").stderr.count("\n") == 1


def test_an_unwritable_cache():
    check_both_say("set XDG_CACHE_HOME", XDG_CACHE_HOME="/dev/null")


def test_no_package_mirror(no_mirror, tmp_path):
    check_both_say("the network and http_proxy", XDG_CACHE_HOME=str(tmp_path), **no_mirror)


def test_a_warm_cache_needs_no_mirror(no_mirror):
    pathlib.Path("c.toml").write_text(
        'repeat = 1\n[[experiment]]\ntarget = "ext4"\nfault = ["disk.flip", "memory.flip"]\n'
        'site = "file-data"\nworkload = "read"\naudit = false'
    )
    assert cli("run", "c.toml").stdout == cli("run", "c.toml", "--db", "again.db", **no_mirror).stdout


def test_too_little_memory():
    pathlib.Path("c.toml").write_text(f'repeat = 1024\nguest.memory = "3GiB"\n{EXPERIMENT}')
    (line,) = cli("run", "c.toml", "--jobs", 1024, status=3).stderr.splitlines()
    assert "use fewer jobs or a smaller guest" in line


@pytest.mark.parametrize("arguments", [["run", "quickstart"], ["doctor"]])
def test_too_little_shared_memory(arguments):
    done = subprocess.run(
        [PROGRAM, *arguments],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200 << 20,) * 2),
    )
    assert done.returncode == 3
    assert "raise ulimit -f" in done.stdout + done.stderr
    assert done.stderr.count("\n") <= 1
