"""What `plan` makes of scenarios and stacks."""

import pathlib

import pytest
from support import cli

FAIL = "{fault = 'disk.fail'}"


def plan(text, status=0):
    pathlib.Path("c.toml").write_text(text)
    done = cli("plan", "c.toml", status=status, COLUMNS="400")
    return " ".join((done.stdout + done.stderr).split())


def scenario(steps, target="ext4-md1", more=""):
    return f"scenario.s.steps = [{steps}]\n[[experiment]]\ntarget = '{target}'\nscenario = 's'\n{more}"


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ("", "needs from 1 to 32 steps"),
        (", ".join([FAIL] * 33), "needs from 1 to 32 steps"),
        ("{do = 'replace'}", "step 1: replace needs a disk that has failed"),
        (FAIL + ", {do = 'replace'}, {do = 'return'}", "step 3: return needs a disk that has failed"),
        ("{do = 'sync'}, {do = 'lift'}", "step 2: lift needs a fault"),
        ("{fault = 'power.cut'}", "step 1: power.cut cuts the step before it"),
        (FAIL + ", {do = 'replcae'}", 'step 2: unknown do "replcae"; did you mean "replace"?'),
        ("{do = 'sync', workload = 'read'}", "step 1: a step has one of the keys"),
        ("{fault = 'disk.fail', disk = 0}", 'step 1: unknown key "disk"; did you mean "disks"?'),
        ("{fault = 'disk.fail', disks = [1, 1]}", "step 1: disks has disk 1 twice"),
        ("{fault = 'disk.flip'}", "step 1: disk.flip needs a site"),
        ("{fault = 'disk.flip', site = 'inoed'}", 'step 1: target "ext4-md1" has no disk site "inoed"'),
        ("{workload = ['read', 'write']}", "step 1: workload has several values"),
        ("{workload = 'sqlite'}, {workload = 'git'}", "step 2: an earlier step has sqlite"),
    ],
)
def test_a_scenario_that_makes_no_sense_is_refused_with_its_step(steps, words):
    assert words in plan(scenario(steps), status=2)


def test_a_scenario_takes_the_place_of_fault_and_workload():
    assert "workload does not go with a scenario" in plan(scenario(FAIL, more="workload = 'read'"), status=2)


@pytest.mark.parametrize(("disks", "words"), [("'log'", "has no log device"), ("[0, 2]", "and so no disk 2")])
def test_a_target_that_lacks_a_disk_is_skipped(disks, words):
    other = "[[experiment]]\ntarget = 'ext4'\nfault = 'none'\nworkload = 'read'"
    said = plan(scenario(f"{{fault = 'disk.fail', disks = {disks}}}", more=other))
    assert "c: 1 cell" in said
    assert words in said


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("base = 'zfs', layout = 'raidz2 0 1'", "raidz2 needs at least 3 disks"),
        ("base = 'zfs', layout = 'miror 0 1'", 'did you mean "mirror"?'),
        ("base = 'btrfs', layout = 'raid1c3', disks = 2", "needs 3 disks"),
        ("base = 'ext4', layout = 'mirror 0 1'", "ext4 has no layout"),
        ("base = 'ext4', disks = 2", "put an array under it"),
        ("base = 'ext4', under = ['md6'], disks = 3", "md6 needs at least 4 disks"),
        ("base = 'ext4', under = ['md1', 'md0']", "under has two arrays"),
        ("base = 'ext4', under = ['lux']", 'unknown layer "lux"'),
        ("base = 'xfs', under = ['md1'], disk_size = '64MiB'", "XFS needs 300MiB"),
        ("base = 'ext4', stop = 'true'", "stop does not go with a base"),
    ],
)
def test_a_stack_that_cannot_be_made_is_refused(keys, words):
    assert words in plan(f"target.mine = {{{keys}}}\n" + scenario(FAIL, target="mine"), status=2)


@pytest.mark.parametrize("name", ["zfs-raidz", "zfs-raidz2"])
def test_a_campaigns_own_target_cannot_take_a_built_in_name(name):
    own = f"target.{name} = {{base = 'ext4'}}\n" + scenario(FAIL, target=name)
    assert "is a built-in target: give the variant another name" in plan(own, status=2)
