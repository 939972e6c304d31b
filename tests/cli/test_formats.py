"""Each report format, read back by a parser of its own."""

import contextlib
import csv
import io
import json
import os
import pathlib
import pty
import re
import shutil
import subprocess
import xml.etree.ElementTree

import pytest
from support import FORMAT_1, PROGRAM, cli

import rotlab

HOSTILE = '=cmd|"x" <b>&amp; [a](b) \x1b[2J'
DISARMED = HOSTILE.replace("\x1b", "\\x1b")


@pytest.fixture
def hostile(edited):
    edited("UPDATE details SET console = ?", b"\x1b]0;title\x07 \xff\xfe")
    edited("UPDATE results SET signature = CAST(? AS TEXT) WHERE outcome = 'crash'", b"\xff\x1b[31m")
    return edited("UPDATE cells SET target = ? WHERE target = 'ext4'", HOSTILE)


def report(database, name):
    return cli("report", database, "--format", name, COLUMNS="200").stdout


@pytest.mark.parametrize(
    ("file", "start"),
    [("r.html", "<!DOCTYPE"), ("r.MD", "# format-1"), ("r.csv", "id,"), ("r.json", "{"), ("r.xml", "<?xml")],
)
def test_the_format_follows_the_extension(file, start):
    cli("report", FORMAT_1, "-o", file)
    assert pathlib.Path(file).read_text().startswith(start)


def test_formats_agree_with_the_database():
    outcomes = {trial.id: trial.outcome for trial in rotlab.open(FORMAT_1).trials()}
    rows = csv.DictReader(io.StringIO(report(FORMAT_1, "csv")))
    assert {int(row["id"]): row["outcome"] for row in rows} == outcomes
    whole = json.loads(report(FORMAT_1, "json"))
    assert {trial["id"]: trial["outcome"] for trial in whole["trials"]} == outcomes
    suite = xml.etree.ElementTree.fromstring(report(FORMAT_1, "junit")).find("testsuite")
    assert int(suite.get("tests")) == len(suite.findall("testcase")) == len(whole["cells"])
    assert int(suite.get("failures")) == len(suite.findall("testcase/failure")) > 0
    for failure in suite.findall("testcase/failure"):
        trial = rotlab.open(FORMAT_1).trials(id=int(re.search(r"Trial (\d+) of", failure.text)[1]))[0]
        assert f": {trial.outcome}: {trial.reason}" in failure.text
        assert f"rotlab explain {FORMAT_1} {trial.id}" in failure.text
    seconds = sum(trial.seconds for trial in rotlab.open(FORMAT_1).trials())
    assert sum(float(case.get("time")) for case in suite.iter("testcase")) == pytest.approx(seconds, abs=0.1)


@pytest.mark.parametrize("name", ["text", "html", "md", "csv", "json", "junit"])
def test_no_format_can_steer_a_terminal(hostile, name):
    assert "\x1b" not in report(hostile, name)


def test_names_stay_text(hostile):
    assert "'" + DISARMED in {row["target"] for row in csv.DictReader(io.StringIO(report(hostile, "csv")))}
    assert HOSTILE in {cell["target"] for cell in json.loads(report(hostile, "json"))["cells"]}
    cases = xml.etree.ElementTree.fromstring(report(hostile, "junit")).iter("testcase")
    assert "format-1." + DISARMED in {case.get("classname") for case in cases}
    assert r'=cmd\|"x" \<b\>\&amp; \[a\](b)' in report(hostile, "md")
    assert r"\x1b]0;title\x07 \xff\xfe" in cli("show", hostile, rotlab.open(hostile).trials()[0].id).stdout


@pytest.mark.parametrize("width", [40, 80, 132])
def test_text_fits_the_terminal(width):
    assert max(map(len, cli("report", FORMAT_1, COLUMNS=str(width)).stdout.splitlines())) <= width


@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
def test_a_terminal_gets_colour_unless_it_is_declined(no_color, coloured):
    ours, theirs = pty.openpty()
    output = b""
    with subprocess.Popen([PROGRAM, "report", FORMAT_1], stdout=theirs, env={"NO_COLOR": no_color}):
        os.close(theirs)
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 65536):
                output += chunk
    os.close(ours)
    assert b"bad-data" in output
    assert (b"\x1b[" in output) == coloured


@pytest.mark.parametrize("name", ["text", "html", "md", "csv"])
def test_an_unfinished_campaign_says_so(edited, name):
    done = cli("report", edited("DELETE FROM results WHERE outcome = 'crash'"), "--format", name)
    assert "not finished" in done.stdout + done.stderr


def test_a_read_only_database_in_a_read_only_folder_gives_its_report(tmp_path):
    folder = tmp_path / "archive"
    folder.mkdir()
    pathlib.Path(shutil.copy(FORMAT_1, folder)).chmod(0o444)
    folder.chmod(0o555)
    # Permissions bind root only once it has given up the right to override them.
    bound = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    assert subprocess.run([*bound, "test", "-w", folder / FORMAT_1.name]).returncode != 0
    report = subprocess.check_output(
        [*bound, PROGRAM, "report", folder / FORMAT_1.name, "--format", "csv"], text=True
    )
    assert report == cli("report", FORMAT_1, "--format", "csv").stdout
