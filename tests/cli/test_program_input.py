"""Programs and searches that are refused before any guest starts."""

import pathlib
import re

import pytest
from support import ROOT, cli

import rotlab

EXPERIMENT = '[[experiment]]\ntarget = "ext4"\nfault = "power.cut"\nworkload = "save"\n'


def plan(table, experiment="", status=0):
    pathlib.Path("own.toml").write_text(f"[program.save]\n{table}\n{EXPERIMENT}{experiment}")
    return cli("plan", "own.toml", status=status)


@pytest.mark.parametrize(
    ("table", "line"),
    [
        ('run = """\ncreate f\nfsinc f\n"""', 4),
        ('run = """create f\nfsinc f"""', 3),
        ('run = "create f\\nfsinc f"', 2),
        ('run = [\n"create f",\n"fsinc f"]', 4),
    ],
)
def test_a_bad_line_is_refused_with_its_number_and_a_suggestion(table, line):
    said = plan(table, status=2).stderr
    assert (
        f'own.toml:{line}: program "save", line 2 of run: unknown operation "fsinc"; did you mean "fsync"?'
        in said
    )


def test_a_call_that_must_fail_gets_a_warning():
    assert (
        'warning: program "save", line 1 of run: "fsync f" fails with ENOENT'
        in plan('run = "fsync f"').stderr
    )


def test_the_default_promise_is_no_axis():
    assert plan('run = "sync"', 'promise = "linux"').stdout == plan('run = "sync"').stdout
    assert "promise=posix" in plan('run = "sync"', 'promise = "POSIX"').stdout
    assert "one of: linux, posix" in plan('run = "sync"', 'promise = "bsd"', status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "name a target"),
        (["btfs"], 'did you mean "btrfs"'),
        (["ext4", "--for", "soon"], "soon"),
        (["ext4", "--for", "0s"], "more than zero"),
        (["ext4", "--programs", "-1"], "from 1 to"),
        (["ext4", "--promise", "bsd"], "linux, posix"),
        (["ext4", "--campaign", "nothing.toml"], "nothing.toml"),
    ],
)
def test_a_bad_search_is_refused_and_makes_no_database(arguments, cause):
    assert cause in cli("explore", *arguments, status=2).stderr
    assert not list(pathlib.Path().glob("*.db"))


@pytest.mark.parametrize(
    "arguments",
    [{"targets": 3}, {"programs": "sync"}, {"programs": True}, {"seed": 2**70}, {"duration": [1]}],
)
def test_python_refuses_arguments_of_the_wrong_kind(arguments):
    with pytest.raises(rotlab.InputError):
        rotlab.explore(**{"targets": "ext4", **arguments})


def test_the_manual_has_each_rule_as_the_source_has_it():
    source = re.sub(r'"\s+"', "", (ROOT / "common/rules.hpp").read_text())
    rules = re.findall(r'Rule k\w+\{\s*"([^"]*)",\s*"([^"]*)",\s*"([^"]*)"(?:,\s*"([^"]*)")?\}', source)
    rows = re.findall(
        r"^\| `([\w-]+)`(?: \(linux\))? \| (.*) \| (.*) \| ([\d ]*?) ?\|$",
        (ROOT / "docs/programs.md").read_text(),
        re.M,
    )
    assert rules
    assert rows == rules
