"""What a machine can lack: a run says so in one line, and the doctor finds it beforehand."""

import os
import pathlib
import resource
import shutil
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
    assert all(note.startswith(("guests ", "fetching", "working", "[")) for note in notes), errors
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


@pytest.mark.parametrize(
    ("arguments", "environment", "words"),
    [
        (["--accel", "kmv"], {}, "the accelerator"),
        ([], {"ROTLAB_ACCEL": "kmv"}, "ROTLAB_ACCEL"),
        ([], {"ROTLAB_CACHE_SIZE": "plenty"}, "ROTLAB_CACHE_SIZE"),
        ([], {"ROTLAB_CACHE_SIZE": "20"}, "20 has no unit"),
    ],
)
def test_a_wrong_setting_is_named(arguments, environment, words):
    pathlib.Path("c.toml").write_text(EXPERIMENT)
    assert words in cli("run", "c.toml", *arguments, status=2, **environment).stderr


def test_a_kvm_that_runs_no_guest_is_passed_over_or_refused(tmp_path):
    qemu = tmp_path / "qemu-system-x86_64"
    qemu.write_text(
        '#!/bin/sh\ncase "$*" in *"accel kvm"*) echo no guest >&2; exit 1;; esac\n'
        f'exec {shutil.which(qemu.name)} "$@"'
    )
    qemu.chmod(0o755)
    broken = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "ROTLAB_ACCEL": ""}
    pathlib.Path("c.toml").write_text(f"repeat = 1\n{EXPERIMENT}")
    assert "or use --accel tcg" in cli("run", "c.toml", "--accel", "kvm", status=3, **broken).stderr
    done = cli("run", "c.toml", **broken)
    assert "guests are emulated, since KVM cannot run one" in done.stderr
    assert "(tcg)" in done.stdout


def test_an_unknown_processor_is_refused_by_the_plan():
    pathlib.Path("c.toml").write_text(f'guest.cpu_model = "EPIC"\n{EXPERIMENT}')
    assert (
        'c.toml:1: QEMU has no cpu_model "EPIC"; did you mean "EPYC"?'
        in cli("plan", "c.toml", status=2).stderr
    )
