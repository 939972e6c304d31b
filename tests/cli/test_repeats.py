"""How many trials a cell is planned with."""

import pytest
from support import cli, only

import rotlab

CUT = {"fault": "power.cut", "workload": "append-fsync"}
STORE = {"run": "store", "check": "list"}


def trials(experiment, **campaign):
    return only(rotlab.plan({"experiment": {"target": "ext4", **experiment}, **campaign}).cells)[1]


def test_a_cut_gets_a_hundred_trials_unless_repeat_says_otherwise():
    assert trials({"fault": "disk.flip", "site": "inode", "workload": "read"}) == 5
    assert trials(CUT) == 100
    assert trials(CUT | {"repeat": 3}) == trials(CUT, repeat=3) == 3


@pytest.mark.parametrize(("steps", "count"), [([{"fault": "power.cut"}], 100), ([{"do": "sync"}], 5)])
def test_so_does_a_scenario_with_a_cut(steps, count):
    assert trials({"scenario": "s"}, scenario={"s": {"steps": [{"workload": "read"}, *steps]}}) == count


def test_many_acknowledgements_leave_room_for_the_states_between_them():
    own = CUT | {"workload": "own"}
    assert trials(own, workload={"own": STORE | {"rounds": 100}}) == 200
    assert trials(own, program={"own": {"run": ["create f"] + ["fsync f"] * 300}}) == 600


def test_plan_shows_what_only_a_run_can_count(tmp_path):
    (tmp_path / "c.toml").write_text(
        'repeat = "All"\nexperiment = {target = "ext4", fault = "power.cut", workload = "write"}'
    )
    printed = cli("plan", "c.toml").stdout
    assert "\nall " in printed
    assert "at least 1 trial" in printed


@pytest.mark.parametrize(
    ("keys", "count"),
    [
        ('fault = "disk.flush-error"', "all"),
        ('fault = "disk.lost-write", site = "any-write"', "all"),
        ('fault = "disk.write-error", site = "path:*"', "all"),
        ('fault = "disk.flush-error", nth = 2', "5"),
        ('fault = "disk.flush-error", repeat = 2', "2"),
        ('fault = "disk.flip", site = "path:*"', "5"),
    ],
)
def test_every_write_or_flush_is_tried_by_default(tmp_path, keys, count):
    (tmp_path / "c.toml").write_text(f'experiment = {{target = "ext4", workload = "write", {keys}}}')
    assert f"\n{count} " in cli("plan", "c.toml").stdout


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        (CUT | {"repeat": "every"}, 'or "all"'),
        ({"fault": "memory.random", "workload": "read", "repeat": "all"}, "memory.random has none of those"),
        ({"scenario": "s", "repeat": "all"}, "does not go with a scenario"),
        (CUT | {"workload": "unchecked"}, "give it a check"),
        ({"scenario": "s"}, "give it a check"),
    ],
)
def test_what_cannot_be_counted_or_judged_is_refused(experiment, message):
    scenario = {"s": {"steps": [{"workload": "unchecked"}, {"fault": "power.cut"}]}}
    with pytest.raises(rotlab.InputError, match=message):
        trials(experiment, workload={"unchecked": {"run": "store"}}, scenario=scenario)
