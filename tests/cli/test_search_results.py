"""A search's database through the command and Python, without a guest."""

import dataclasses
import json
import pathlib
import resource
import signal
import subprocess
import xml.etree.ElementTree

import pytest
from sample_search import FINDING, FIRST_TRIAL, write_search
from support import PROGRAM, cli

import rotlab

HOSTILE = "```</pre>]]><b>&amp; [a](b) \x1b[2J"
DISARMED = HOSTILE.replace("\x1b", "\\x1b")
VIEW = ["id", "campaign", "target", "rule", "outcome", "program", "operations", "trials", "signature"]


def report(database, name):
    return cli("report", database, "--format", name, COLUMNS="200").stdout


def test_python_the_view_and_json_agree():
    results = rotlab.open(write_search())
    (finding,) = results.findings()
    fields = dataclasses.asdict(finding)
    assert list(fields)[: len(VIEW)] == VIEW
    assert results.sql("SELECT * FROM findings") == [
        {name: fields[name] for name in [*VIEW, "shows", "tries"]}
    ]
    assert (finding.shows, finding.tries) == (3, 20)
    assert (finding.id, finding.trials, finding.promise, finding.cut) == (FINDING, 3, "linux", "drops-writes")
    assert finding.mismatches[0]["expected"] == "4096 bytes"
    assert len({finding, *results.findings()}) == 1
    (searched,) = json.loads(results.report(format="json"))["searches"]
    assert (searched["programs"], searched["failures"], searched["pairs"]) == (30, 3, 4)
    assert fields.items() <= searched["findings"][0].items()
    assert [trial.rule for trial in results.trials(outcome="data-loss")] == ["fsync-file"] * 3


def test_show_takes_a_finding_or_a_trial():
    database = write_search()
    story = cli("show", database, FINDING).stdout
    for part in [
        "    write a 0 4K\n",
        "fsync-file: After",
        "kernel: hello",
        f"reproduce search.db {FINDING}",
    ]:
        assert part in story
    assert "Program\n    create b\n" in cli("show", database, FIRST_TRIAL).stdout
    assert "has no trial 5" in cli("show", database, 5, status=2).stderr


@pytest.mark.parametrize("name", ["text", "html", "md", "csv", "json", "junit"])
def test_no_format_can_steer_a_terminal(name):
    assert "\x1b" not in report(write_search(text=HOSTILE), name)


def test_a_findings_words_stay_text():
    database = write_search(text=HOSTILE)
    for shown in (FINDING, FIRST_TRIAL):
        assert DISARMED in cli("show", database, shown).stdout
        assert "\x1b" not in cli("show", database, shown).stdout
    case = xml.etree.ElementTree.fromstring(report(database, "junit")).find("testsuite/testcase")
    assert case.get("name") == "ext2 " + DISARMED
    assert DISARMED in case.find("failure").text
    assert [line for line in report(database, "md").splitlines() if "<b>" in line] == ["    " + DISARMED]
    notebook = rotlab.open(database)._repr_html_()
    assert "&lt;b&gt;" in notebook
    assert "<b>" not in notebook


@pytest.mark.parametrize("name", ["text", "md", "junit", "html"])
def test_a_report_does_not_grow_with_the_programs(name):
    few, many = (report(write_search(f"{count}.db", programs=count), name) for count in (1000, 100_000))
    assert len(many) < len(few) + 200


def test_a_merged_search_keeps_its_findings():
    cli("merge", "all.db", write_search("a.db", programs=10), write_search("b.db"))
    assert rotlab.open("all.db").findings() == rotlab.open("b.db").findings()


def test_a_reproducer_that_cannot_be_written_whole_does_not_block_the_next_try():
    def allow_only_small_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    arguments = ["reproduce", write_search(), str(FINDING), "-o", "bug"]
    done = subprocess.run(
        [PROGRAM, *arguments], capture_output=True, text=True, preexec_fn=allow_only_small_files
    )
    assert done.returncode == 3
    assert "cannot write bug/replay-log.c: File too large" in done.stderr
    assert not list(pathlib.Path("bug").iterdir())
    cli(*arguments)
