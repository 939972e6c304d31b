"""The command line, without a guest."""

import os
import pathlib
import subprocess

import pytest
from support import FORMAT_1, PROGRAM, cli

import rotlab

COMMANDS = [
    "run",
    "resume",
    "plan",
    "report",
    "show",
    "replay",
    "compare",
    "merge",
    "list",
    "doctor",
    "cache",
]


def test_a_mistake_gives_file_line_and_cause_before_anything_starts(tmp_path):
    pathlib.Path("disk.toml").write_text(
        '[[experiment]]\ntarget = "zfs"\nfault = "disk.flip"\nsite = "directroy"\nworkload = "read"\n'
    )
    done = cli("run", "disk.toml", status=2, XDG_CACHE_HOME=str(tmp_path / "cache"))
    assert done.stderr == (
        'rotlab: disk.toml:4: target "zfs" has no disk site "directroy"; did you mean "directory"?'
        " (see: rotlab list sites zfs)\n"
    )
    assert [file.name for file in tmp_path.iterdir()] == ["disk.toml"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give a command"),
        (["rnu"], 'did you mean "run"'),
        (["run"], "CAMPAIGN"),
        (["run", "quickstrat"], 'did you mean "quickstart"'),
        (["run", "quickstart", "--jobs", "0"], "--jobs"),
        (["run", "quickstart", "--backend", "quemu"], 'did you mean "qemu"'),
        (["run", "quickstart", "--db", "no/such/folder.db"], "No such file"),
        (["run", "quickstart", "--shard", "0/2"], "K from 1 to N"),
        (["run", "quickstart", "--connect", "qemu:///session"], "goes with the back end libvirt"),
        (["resume", "absent.db"], "No such file"),
        (["merge", "all.db", "absent.db"], "No such file"),
        (["list", "sites"], "a target goes with sites"),
        (["list", "sites", "zsf"], 'did you mean "zfs"'),
        (["report", "absent.db"], "No such file"),
        (["report", __file__], "not a rotlab database"),
        (["report", FORMAT_1, "-o", "out.pdf"], "cannot tell a format"),
        (["report", FORMAT_1, "--format", "htlm"], 'did you mean "html"'),
        (["show", FORMAT_1, "1"], "has no trial 1"),
    ],
)
def test_bad_usage_names_its_cause(arguments, cause, tmp_path):
    done = cli(*arguments, status=2)
    assert cause in done.stderr
    assert done.stdout == ""
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    assert f"Example: rotlab {command}" in cli(command, "--help").stdout


def test_plan_counts_cells_and_trials():
    assert cli("plan", "zfs-disk").stdout.endswith("zfs-disk: 38 cells, 114 trials, 0 skipped\n")


@pytest.mark.parametrize(
    ("what", "name"),
    [
        ("targets", "zfs-mirror"),
        ("faults", "memory.random"),
        ("workloads", "zfs-list"),
        ("campaigns", "zfs-disk"),
    ],
)
def test_list_names_what_a_campaign_can_use(what, name):
    assert f"\n{name} " in cli("list", what).stdout


def test_show_tells_a_trials_story():
    trial = rotlab.open(FORMAT_1).trials(outcome="crash")[0]
    story = cli("show", FORMAT_1, trial.id, COLUMNS="200").stdout
    for part in [trial.injection["summary"], trial.signature, "write dir/file", "Call Trace"]:
        assert part in story


def test_compare_fails_on_a_regression_only(edited):
    worse = edited("UPDATE results SET outcome = 'bad-data' WHERE outcome = 'recovered'")
    assert cli("compare", FORMAT_1, FORMAT_1).stdout.startswith("Regressions: 0.")
    assert "regression  zfs-copies2 disk.flip" in cli("compare", FORMAT_1, worse, status=1).stdout
    assert "Improvements: 1." in cli("compare", worse, FORMAT_1).stdout


def test_compare_fails_when_verdicts_are_gone(edited):
    broken = edited("UPDATE results SET outcome = 'harness-error' WHERE outcome = 'recovered'")
    assert "missing  zfs-copies2 disk.flip" in cli("compare", FORMAT_1, broken, status=1).stdout
    comparison = rotlab.compare(FORMAT_1, broken)
    assert not comparison.passed
    assert [(change.kind, change.old) for change in comparison.changes] == [("missing", {"recovered": 2})]
    edited("UPDATE results SET outcome = 'harness-error'")
    assert "no verdicts at all" in cli("compare", broken, broken, status=1, COLUMNS="300").stdout


def test_a_key_that_does_nothing_gets_a_warning_and_keeps_its_cells():
    pathlib.Path("c.toml").write_text(
        '[[experiment]]\ntarget = "ext4"\nfault = "disk.fail"\nworkload = "read"\ndisks = ["first", "last"]\n'
    )
    planned = cli("plan", "c.toml")
    assert planned.stderr.startswith("c.toml:5: warning: disks does nothing: ")
    assert planned.stderr.count("\n") == 1
    assert "2 cells" in planned.stdout
    assert planned.stderr in cli("run", "c.toml", status=3, PATH="").stderr


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["report", FORMAT_1, "--format", "json"], 0),
        (["plan", "quickstart"], 0),
        (["--help"], 0),
        (["rnu"], 2),
    ],
)
def test_a_closed_pipe_leaves_the_exit_status_as_it_is(arguments, status):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as closed:
        assert subprocess.run([PROGRAM, *arguments], stdout=closed, stderr=closed).returncode == status


def test_output_that_cannot_be_written_is_an_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run([PROGRAM, "report", FORMAT_1], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, "cannot write the output" in done.stderr) == (3, True)
