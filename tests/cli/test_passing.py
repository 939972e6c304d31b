"""Gates, exit statuses and overwriting, on verdicts that the tests store themselves."""

import json
import pathlib
import re
import shlex
import signal
import subprocess
import xml.etree.ElementTree

import pytest
from support import FORMAT_1, NO_QEMU, PROGRAM, ROOT, cli, finish, only, sql

import rotlab

FLIP = 'target = "ext4"\nfault = "disk.flip"\nsite = "file-data"\nworkload = "read"\n'
CUT = 'target = "ext4"\nfault = "power.cut"\nworkload = "append-fsync"\n'
NO_FAULT = 'target = "ext4"\nfault = "none"\nworkload = "read"\n'
IN_MEMORY = FLIP.replace("disk.flip", "memory.flip")
ABSENT = FLIP.replace("file-data", "uberblock")
UNREACHED = "outcome = 'not-reached', reached = 0"


def write(*experiments, top="repeat = 2\n"):
    pathlib.Path("c.toml").write_text(top + "".join(f"[[experiment]]\n{each}\n" for each in experiments))


def stored(*experiments, values="reason = 'as stored'", **keys):
    """Stores a campaign in c.db, with every trial masked but for those values."""
    write(*experiments, **keys)
    cli("run", "c.toml", status=3, **NO_QEMU)
    finish("c.db")
    sql("c.db", f"UPDATE results SET {values}")


def judged(status):
    """What the command prints, on one line. Python must come to the same status."""
    output = cli("run", "c.toml", status=status, **NO_QEMU).stdout
    if status == 2:
        with pytest.raises(rotlab.NothingToTest, match="nothing to test"):
            rotlab.run("c.toml")
    else:
        assert rotlab.run("c.toml").passed == (status == 0)
    assert rotlab.open("c.db").status == status
    return " ".join(output.split())


def junit():
    cases = xml.etree.ElementTree.fromstring(rotlab.open("c.db").report(format="junit")).iter("testcase")
    return [case[0].tag.replace("system-out", "pass") for case in cases]


@pytest.mark.parametrize(
    ("experiment", "values", "status", "case"),
    [
        (FLIP + 'expect = "masked"', "reached = 1", 0, "pass"),
        (FLIP + 'expect = "error"', "reached = 1", 1, "failure"),
        (FLIP + "require = { crashed = false }", "reached = 1", 0, "pass"),
        (FLIP + "require = { warned = 0 }", "warned = NULL", 1, "failure"),
        (FLIP + 'require = { warned = [0, "null"] }', "warned = NULL", 0, "pass"),
        # A fault that was never met.
        (FLIP, UNREACHED, 0, "skipped"),
        (FLIP + "require = { crashed = 0 }", UNREACHED, 1, "failure"),
        (
            FLIP + "require = { crashed = 0 }",
            UNREACHED + " WHERE id = (SELECT MIN(id) FROM results)",
            0,
            "skipped",
        ),
        (FLIP + 'expect = "not-reached"', UNREACHED, 0, "pass"),
        (FLIP + "require = { reached = [0, 1] }", UNREACHED, 0, "pass"),
        (NO_FAULT + "require = { crashed = 0 }", UNREACHED, 0, "pass"),
        # Luck.
        (FLIP + 'expect = "masked"', "by_chance = 1", 1, "failure"),
        (FLIP + "require = { read_bad = 0 }", "by_chance = 1, read_bad = 0", 1, "failure"),
        (FLIP + 'expect = ["masked", "bad-data"]', "by_chance = 1", 0, "pass"),
        (FLIP + "require = { crashed = 0 }", "by_chance = 1", 0, "pass"),
        (FLIP + 'expect = "masked"\nrequire = { by_chance = [0, 1] }', "by_chance = 1", 0, "pass"),
        # A gate excuses nothing in JUnit.
        (FLIP + 'expect = "masked"', "warned = 1", 0, "failure"),
        (FLIP + 'expect = "error"', "outcome = 'error', check_failed = 1", 0, "failure"),
        (FLIP + "require = { crashed = 0 }", "outcome = 'bad-data'", 0, "failure"),
        # JUnit's own checks.
        (CUT, "outcome = 'violation', rule = 'checker'", 0, "failure"),
        (CUT, "outcome = 'error', mountable = 0", 0, "failure"),
        (CUT + 'disk_cache = "ignores-flush"', "outcome = 'error', mountable = 0", 0, "pass"),
        (FLIP, "outcome = 'error', mountable = 0", 0, "pass"),
        (IN_MEMORY, "checker = 'repaired'", 0, "failure"),
        (IN_MEMORY, "persisted = 1", 0, "failure"),
        (FLIP, "persisted = 1", 0, "pass"),
        (IN_MEMORY, "checker = 'clean'", 0, "pass"),
        (FLIP, "checker = 'repaired'", 0, "pass"),
    ],
)
def test_what_passes(experiment, values, status, case):
    stored(experiment, values=values)
    judged(status)
    assert junit() == [case]
    assert (rotlab.open("c.db").unexpected > 0) == (status == 1)


@pytest.mark.parametrize(("experiment", "status"), [(FLIP, 1), (FLIP + 'expect = "crash"', 1), (NO_FAULT, 0)])
def test_a_control_that_went_wrong_leaves_no_pass(experiment, status):
    stored(experiment, values="outcome = 'crash', injection = json_object('control', json('true'))")
    assert ("rotlab explain c.db" in judged(status)) == (status == 1)


@pytest.mark.parametrize(
    ("second_is_met", "left_out", "lack"),
    [(True, [], None), (False, [], "met the fault of step 3"), (True, [2], "took all of its steps")],
)
def test_each_step_of_a_gated_scenario_must_be_tried(second_is_met, left_out, lack):
    flip = '{ fault = "disk.flip", site = "file-data" }'
    stored(
        'target = "ext4"\nscenario = "s"\nexpect = "masked"',
        top=f'repeat = 2\nscenario.s.steps = [{flip}, {{ workload = "read" }}, {flip}]\n',
        values="left_with = 'nothing-lost'",
    )
    injection = {"faults": [{"step": 1, "reached": True}, {"step": 3, "reached": second_is_met}]}
    values = (json.dumps(injection), json.dumps({"left_out": left_out}))
    sql("c.db", "UPDATE results SET injection = ?, aftermath = ?", *values)
    assert re.findall(r"because no trial ([^.]*)", judged(1 if lack else 0)) == ([lack] if lack else [])


def test_an_experiment_with_nothing_to_test_ends_with_status_2():
    stored(FLIP, ABSENT)
    assert "Experiment 2 of c has nothing to test" in judged(2)
    assert junit() == ["pass", "error"]


def test_an_earlier_texts_verdicts_do_not_stand_in_for_an_experiment():
    stored(FLIP)
    write(ABSENT)
    judged(2)


def test_a_skipped_cell_counts_for_the_experiment_that_has_no_other():
    stored(ABSENT.replace('"ext4"', '["zfs", "ext4"]'))
    judged(0)
    write(ABSENT.replace('"ext4"', '["zfs", "ext4"]'), ABSENT + 'bit = 3\nexpect = "error"')
    assert "Experiment 2 of c has nothing to test" in judged(2)


@pytest.mark.parametrize(("skipped", "status"), [("target = 'xfs'", 0), ("1", 2)])
def test_a_path_must_match_on_some_target(skipped, status):
    stored(FLIP.replace('"file-data"', '["file-data", "path:a"]').replace('"ext4"', '["ext4", "xfs"]'))
    sql("c.db", f"UPDATE cells SET skipped = 'there is no file a' WHERE site = 'path:a' AND {skipped}")
    sql(
        "c.db", "UPDATE planned SET withdrawn = 1 WHERE cell IN (SELECT id FROM cells WHERE skipped NOT NULL)"
    )
    sql("c.db", "DELETE FROM results WHERE id IN (SELECT id FROM planned WHERE withdrawn)")
    assert rotlab.open("c.db").status == status


def test_a_search_that_judged_nothing_does_not_pass():
    search = pathlib.Path("search.db")
    search.write_bytes(FORMAT_1.with_name("format-2-findings.db").read_bytes())
    assert rotlab.open(search).status == 1
    for table in ("failures", "causes", "patterns"):
        sql(search, f"DELETE FROM {table}")
    programs = "id IN (SELECT id FROM trials WHERE workload = 'explore')"
    assert rotlab.open(search).status == 1, "programs have failed, even if they have no finding"
    sql(search, f"UPDATE results SET outcome = 'masked', rule = NULL WHERE {programs}")
    assert rotlab.open(search).status == 0
    sql(search, f"UPDATE results SET outcome = 'not-reached' WHERE {programs}")
    assert rotlab.open(search).status == 2


def test_a_failure_names_a_few_trials_their_reasons_and_a_command():
    bits = f"bit = {list(range(30))}\n"
    stored(
        FLIP + bits + 'expect = "masked"',
        top="repeat = 20\n",
        values="outcome = 'error', reason = 'EIO in ' || id",
    )
    output = judged(1)
    assert "The gate also fails in 20 more cells" in output
    trials = re.findall(r"Trial (\d+) of [^:]*: error: EIO in \1 rotlab explain c.db \1", output)
    assert len(trials) == 30
    failure = next(
        xml.etree.ElementTree.fromstring(cli("report", "c.db", "--format", "junit").stdout).iter("failure")
    )
    assert f"EIO in {trials[0]}" in failure.text
    command = shlex.split(failure.text.splitlines()[-1])
    assert "The outcome is error" in cli(*command[1:]).stdout
    for name in ("md", "html", "json"):
        assert f"rotlab explain c.db {trials[0]}" in rotlab.open("c.db").report(format=name)


def test_the_fixture_fails_with_nothing_to_test(rotlab_experiment):
    with pytest.raises(pytest.fail.Exception, match="has nothing to test"):
        rotlab_experiment(target="ext4", fault="disk.flip", site="uberblock", workload="read")


@pytest.mark.parametrize(
    ("require", "words"), [('rule = "lost-comit"', '"lost-commit"'), ('errno = "ENOMEN"', '"ENOMEM"')]
)
def test_a_misspelt_rule_or_errno_is_refused(require, words):
    write(FLIP + f"require = {{ {require} }}")
    assert f"did you mean {words}" in cli("plan", "c.toml", status=2).stderr
    write(FLIP + 'require = { rule = ["Mounts", "lost-commit", "null"], errno = ["eio", "E524"] }')
    cli("plan", "c.toml")


def test_an_earlier_release_may_have_stored_a_misspelt_requirement():
    stored(FLIP)
    sql("c.db", """UPDATE cells SET require = '{"errno": ["ENOMEN"]}'""")
    assert rotlab.open("c.db").unexpected == 2


def test_overwriting_replaces_one_campaign_and_only_with_something_new():
    stored(FLIP)
    write(FLIP, top='name = "other"\n')
    cli("run", "c.toml", "--db", "c.db", status=3, **NO_QEMU)
    write(FLIP, top="seed = 2\n")
    assert "--overwrite" in cli("run", "c.toml", status=2, **NO_QEMU).stderr
    before = pathlib.Path("c.db").read_bytes()
    cli("run", "c.toml", "--overwrite", status=3, **NO_QEMU)
    assert pathlib.Path("c.db").read_bytes() == before
    write(ABSENT, top="seed = 2\n")
    with pytest.raises(rotlab.NothingToTest):
        rotlab.run("c.toml", overwrite=True)
    assert (rotlab.open("c.db").outcomes, rotlab.open("c.db").pending) == ({}, 5)


def test_another_build_neither_resumes_nor_merges():
    stored(FLIP)
    (commit,) = only(sql("c.db", "SELECT version FROM versions WHERE component = 'rotlab commit'"))
    assert re.fullmatch(r"([0-9a-f]{40,}|unknown)( \(sources [0-9a-f]{12}\))?", commit)
    cli("merge", "all.db", "c.db")
    sql("c.db", "UPDATE versions SET version = 'abc' WHERE component = 'rotlab commit'")
    sql("c.db", "UPDATE results SET outcome = 'harness-error' WHERE id = (SELECT MIN(id) FROM results)")
    assert f"rotlab commit abc, and this is {commit}" in cli("resume", "c.db", status=2, **NO_QEMU).stderr
    assert '"rotlab commit": abc' in cli("merge", "all.db", "c.db", status=2).stderr


def test_a_build_is_named_by_its_commit_and_by_any_change_to_it(tmp_path):
    def name():
        script = ROOT / "cmake/Commit.cmake"
        subprocess.run(["cmake", "-D", f"SOURCE={tmp_path}", "-D", "OUTPUT=name", "-P", script], check=True)
        return pathlib.Path("name").read_text().split('"')[1]

    def git(*arguments):
        command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", *arguments]
        return subprocess.check_output(command, text=True).strip()

    pathlib.Path("cmake").mkdir()
    pathlib.Path("cmake/archived-commit").write_text("$Format:%H$\n")
    assert name().startswith("unknown (sources ")
    pathlib.Path("cmake/archived-commit").write_text("abc123\n")
    assert name().startswith("abc123 (sources ")
    git("init", "-q")
    git("add", "cmake")
    git("commit", "-qm", "Begin")
    names = [name()]
    assert names == [git("rev-parse", "HEAD")]
    for text in "ab":
        pathlib.Path("cmake/new").write_text(text)
        names.append(name())
    assert len(set(names)) == 3


@pytest.mark.parametrize(
    ("experiment", "top", "limits"),
    [
        (CUT, "", {"no FUA", "one processor"}),
        (FLIP + "audit = false", "guest.cpus = 2\n", {"no checker ran"}),
        (FLIP, "guest.cpus = 2\n", set()),
        (
            'target = "ext4"\nscenario = "s"',
            'guest.cpus = 2\nscenario.s.steps = [{ workload = "write" }, { fault = "power.cut" }]\n',
            {"no FUA"},
        ),
    ],
)
def test_a_report_says_what_was_not_tried(experiment, top, limits):
    stored(experiment, top="repeat = 1\n" + top)
    for name in ("text", "md", "html", "json", "junit"):
        report = " ".join(rotlab.open("c.db").report(format=name).split())
        assert {words for words in ("no FUA", "one processor", "no checker ran") if words in report} == limits


def test_compare_fails_on_a_new_finding_and_names_it():
    new = FORMAT_1.with_name("format-2-findings.db")
    old = pathlib.Path("old.db")
    old.write_bytes(new.read_bytes())
    assert rotlab.compare(old, new).passed
    finding = rotlab.open(new).findings()[0].id
    sql(old, "DELETE FROM causes WHERE finding = ?", finding)
    assert f"rotlab show {new} {finding}" in cli("compare", old, new, status=1).stdout
    assert only(rotlab.compare(old, new).changes).new_harm == [f"finding {finding}"]
    assert rotlab.compare(new, old).passed


def test_compare_names_a_trial_with_a_new_flag(edited):
    trial = rotlab.open(FORMAT_1).trials(outcome="recovered")[0].id
    worse = edited("UPDATE results SET crashed = 1, reason = 'late oops' WHERE id = ?", trial)
    output = cli("compare", FORMAT_1, worse, status=1, COLUMNS="300").stdout
    assert "new: crashed" in output
    assert f"late oops\n    rotlab explain {worse} {trial}" in output


def test_random_flips_have_several_states_and_one_state_has_no_interval():
    experiment = {"target": "ext4", "fault": "memory.random", "workload": "read", "repeat": 2}
    assert [cell.axes["states"] for cell, _ in rotlab.plan({"experiment": experiment}).cells] == [5]
    flips = json.dumps({"flips": [{"owner": "free"}]})
    stored(NO_FAULT.replace("none", "memory.random") + "states = 1", values=f"injection = '{flips}'")
    assert {(entry.pk_low, entry.p1_high) for entry in rotlab.open("c.db").probabilities()} == {(None, None)}
    assert "[0" not in str(rotlab.open("c.db"))
    sql("c.db", "UPDATE cells SET axes = json_set(axes, '$.states', 2)")
    reads = rotlab.open("c.db").probabilities()[0]
    assert reads.pk_low == reads.pk < reads.pk_high


def test_a_report_on_a_full_disk_names_the_cause():
    done = cli("report", FORMAT_1, "--format", "html", "-o", "/dev/full", status=3)
    assert "cannot write /dev/full: No space left on device" in done.stderr


def test_a_signal_stops_the_planning_of_scenarios():
    steps = ", ".join(['{ fault = "disk.flip", site = "file-data" }', '{ workload = "read" }'] * 16)
    names = range(400)
    tables = [f'target.t{n}.base = "ext4"\nscenario.s{n}.steps = [{steps}]\n' for n in names]
    write(f"target = {[f't{n}' for n in names]}\nscenario = {[f's{n}' for n in names]}", top="".join(tables))
    with subprocess.Popen(
        [PROGRAM, "plan", "c.toml"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as planner:
        # Planning has begun once the process catches the signal.
        status = pathlib.Path(f"/proc/{planner.pid}/status")
        while not int(re.search(r"SigCgt:\s*(\w+)", status.read_text())[1], 16) >> (signal.SIGTERM - 1) & 1:
            assert planner.poll() is None
        planner.terminate()
        assert planner.wait() == 130
