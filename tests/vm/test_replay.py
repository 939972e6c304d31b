"""Looking into one trial."""

import contextlib
import os
import pathlib
import re
import shlex
import shutil
import sqlite3
import subprocess

import drgn
import pytest
from drgn.helpers.linux.kallsyms import load_vmlinux_kallsyms
from support import PROGRAM, cli, on_both_backends, only, sql

import rotlab


def first(database, **filters):
    return rotlab.open(database).trials(**filters)[0]


def test_a_replay_repeats_the_injection_and_compares_outcomes(quickstart):
    output = cli("replay", quickstart, first(quickstart, target="ext4", fault="memory.flip").id).stdout
    assert "the same as stored" in output
    assert "bad-data, which matches" in output
    altered = shutil.copy(quickstart, "altered.db")
    sql(altered, "UPDATE results SET outcome = 'masked'")
    output = cli("replay", altered, first(altered, target="ext4").id, status=1).stdout
    assert "bad-data, which differs from the stored masked" in output
    byte, bit = divmod(first(altered, target="ext4").injection["bit"], 8)
    assert f"flipped bit {bit} at byte {byte} of the site" in output


@on_both_backends
def test_a_replayed_cut_is_the_same_cut_or_says_why_not(rotlab_experiment):
    results = rotlab_experiment(
        target="ext4", fault="power.cut", workload="append-fsync", repeat=2, audit=False
    )
    trial = results.trials()[1]
    output = cli("replay", results.path, trial.id, COLUMNS="300").stdout
    assert "the same starting state and choices as stored" in output
    assert trial.injection["summary"] in output

    with contextlib.closing(sqlite3.connect(results.path)) as connection, connection:
        connection.execute("UPDATE results SET recording = 'elsewhere'")
    output = cli("replay", results.path, trial.id, COLUMNS="300").stdout
    assert "the recording elsewhere is not in this cache" in output


def test_the_shell_after_a_cut_is_in_the_mounted_file_system(rotlab_experiment):
    results = rotlab_experiment(
        target="ext4", fault="power.cut", workload="append-fsync", repeat=1, audit=False
    )
    output = cli(
        "replay", results.path, only(results.trials()).id, "--shell", stdin="stat -c size=%s dir/file\n"
    ).stdout
    assert f"size={(512 + 4) * 1024}\n" in output


def test_the_shell_opens_where_a_setup_failed():
    broken = {"setup": "echo begun >trace; mkdir dir", "run": "true"}
    results = rotlab.run(
        {
            "workload": {"broken": broken},
            "experiment": {"target": "ext4", "fault": "none", "workload": "broken", "repeat": 1},
        }
    )
    trial = only(results.trials(outcome="harness-error"))
    assert "already has rotlab's probe tree" in trial.reason
    assert "begun\n" in cli("replay", results.path, trial.id, "--shell", stdin="cat trace\n").stdout


def test_an_exported_ext4_image_shows_its_damage_to_e2fsck(rotlab_experiment):
    results = rotlab_experiment(
        target="ext4", fault="disk.flip", site="inode", bit=35, workload="read", repeat=1
    )
    trial = only(results.trials())
    cli("replay", results.path, trial.id, "--export", "bug report")
    image = pathlib.Path("bug report/disk0.img")
    assert image.stat().st_blocks * 512 < image.stat().st_size / 4
    check = subprocess.run(["/sbin/e2fsck", "-fn", image], capture_output=True, text=True)
    assert check.returncode == 4
    assert "checksum" in check.stdout
    assert "EXT4-fs error" in pathlib.Path("bug report/console.txt").read_text()
    assert trial.injection["summary"] in pathlib.Path("bug report/README.txt").read_text()
    assert (
        "new or empty folder"
        in cli("replay", results.path, trial.id, "--export", "bug report", status=2).stderr
    )


def guests_zdb(folder):
    """The host has no ZFS, so this unpacks zdb, its libraries and their loader from the guest's tools."""
    cache = pathlib.Path(os.environ["XDG_CACHE_HOME"])
    for image in cache.glob("rotlab/tools-*/tools.erofs"):
        if (
            b"zdb"
            in subprocess.run(["dump.erofs", "--ls", "--path=/sbin", image], capture_output=True).stdout
        ):
            subprocess.run(["fsck.erofs", f"--extract={folder}", image], check=True)
            break
    return [
        folder / "lib/x86_64-linux-gnu/ld-linux-x86-64.so.2",
        "--library-path",
        f"{folder}/lib/x86_64-linux-gnu:{folder}/usr/lib/x86_64-linux-gnu",
        folder / "sbin/zdb",
    ]


def test_an_exported_zfs_image_shows_its_damage_to_zdb(quickstart, tmp_path):
    zdb = guests_zdb(tmp_path / "tools")

    def check(**filters):
        trial = first(quickstart, target="zfs", **filters)
        cli("replay", quickstart, trial.id, "--export", trial.id)
        return subprocess.run(
            [*zdb, "-e", "-p", tmp_path / str(trial.id), "-bcc", "tank"], capture_output=True, text=True
        ).stdout

    assert "Got error 52 reading" in check(fault="disk.flip")
    under_a_valid_checksum = check(site="file-data-dirty")
    assert "No leaks" in under_a_valid_checksum
    assert "Got error" not in under_a_valid_checksum


def test_the_shell_has_the_fault_in_place(quickstart):
    trial = first(quickstart, target="ext4", fault="disk.flip")
    command = f"od -An -tu1 -N1 -j{trial.injection['bit'] // 8} dir/file\n"
    output = cli("replay", quickstart, trial.id, "--shell", stdin=command).stdout
    assert re.search(rf" {trial.injection['flips'][0]['new']}\n", output), output


def test_a_debugger_sees_the_flip_and_lets_the_trial_go_on(quickstart):
    trial = first(quickstart, target="ext4", fault="memory.flip")
    command = [PROGRAM, "replay", quickstart, str(trial.id), "--gdb"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as replay:
        connect = shlex.split(next(line for line in replay.stderr if "gdb -ex" in line).split(": gdb ")[1])
        # It stops again at once, which must not be taken for a guest that has never run.
        commands = [f"print/u *(unsigned char*){trial.injection['virtual']}", "stepi", "detach"]
        seen = subprocess.check_output(
            ["gdb", "-nx", "-batch", *connect, *(f"-ex={each}" for each in commands)], text=True
        )
        assert "which matches" in replay.communicate()[0]
    assert f"$1 = {only(trial.injection['bytes'])['new']}\n" in seen


def test_gdb_is_started_and_knows_the_functions_of_a_module(quickstart):
    trial = first(quickstart, target="zfs", fault="memory.flip", site="file-data")
    said = cli("replay", quickstart, trial.id, "--gdb", stdin="break zfs_read\ncontinue\ndelete\n").stdout
    assert re.search(r"Breakpoint 1, 0x\w+ in zfs_read ", said), said
    assert "which matches" in said


@pytest.mark.parametrize(
    ("fault", "function"), [("memory.flip", "copy|movs"), ("disk.flip", "blk_update_request")]
)
def test_gdb_can_start_at_the_first_read(quickstart, fault, function):
    trial = first(quickstart, target="ext4", fault=fault, site="file-data")
    said = cli("replay", quickstart, trial.id, "--gdb", "--stop-at", "read", stdin="info symbol $pc\n").stdout
    assert re.search(rf"({function})\w* (\+ \d+ )?in section", said), said


def test_a_crash_can_be_debugged_and_leaves_a_vmcore_for_drgn(rotlab_experiment, tmp_path):
    results = rotlab_experiment(
        target="ext4",
        fault="kernel.fail",
        site="call:__ext4_new_inode",
        returns="null",
        workload="mkdir",
        repeat=1,
        audit=False,
    )
    trial = only(results.trials())
    stopped = cli("replay", results.path, trial.id, "--gdb", "--stop-at", "crash", stdin="info symbol $pc\n")
    assert re.search(r"oops_enter (\+ \d+ )?in section", stopped.stdout)
    assert "ext4_mkdir" in stopped.stderr

    assert rotlab.replay(results.path, trial.id, export=tmp_path / "bug").outcome == "crash"
    assert re.search(
        r"#0 .* oops_enter\+0x0\n.*ext4_mkdir\+0x\w+ \[ext4\]\n",
        (tmp_path / "bug/stack.txt").read_text(),
        re.S,
    )
    kernel = drgn.program_from_core_dump(tmp_path / "bug/vmcore")
    banner = load_vmlinux_kallsyms(kernel)(kernel, "linux_banner", None, True)[0].address
    assert kernel.read(banner, 13) == b"Linux version"


def test_gdb_can_start_once_the_kernel_has_handled_a_machine_check(rotlab_experiment):
    results = rotlab_experiment(
        target="ext4", fault="memory.ecc", found_by="scrub", site="file-data", workload="read", repeat=1
    )
    said = cli("replay", results.path, only(results.trials()).id, "--gdb", stdin="info symbol $pc\n").stdout
    assert "in section" in said
    assert "which matches" in said
