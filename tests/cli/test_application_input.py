"""What `plan` makes of services and clusters."""

import pathlib

import pytest
from support import FORMAT_1, cli

import rotlab


def plan(keys, experiment="fault = 'none'", status=0, name="app"):
    pathlib.Path("c.toml").write_text(
        f"workload.{name} = {{run = 'true', {keys}}}\n"
        f"[[experiment]]\ntarget = 'ext4'\nworkload = '{name}'\n{experiment}"
    )
    done = cli("plan", "c.toml", status=status, COLUMNS="400")
    return " ".join((done.stdout + done.stderr).split())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("check = 'a', judge = 'b'", "judge stands in place of check"),
        ("ready = 'a'", "ready is for a service"),
        ("user = 'a:b'", "user must be the name of an account"),
        ("user = ''", "user must be the name of an account"),
        ("timeout = 'soon'", 'timeout: "soon" is not a time'),
        ("timeout = '2h'", "timeout must be from 1s to 60m"),
        ("atomic = 'no'", "atomic must be true or false"),
        ("nodes = 8", "nodes must be from 1 to 7"),
        ("memory = '1MiB'", "memory must be from 192MiB"),
    ],
)
def test_a_wrong_key_is_refused(keys, words):
    assert words in plan(keys, status=2)


@pytest.mark.parametrize(
    ("experiment", "words"),
    [
        ("fault = 'disk.fail'\nnode = [0, 3]", "has 3 nodes, and so no node 3"),
        ("fault = 'power.cut'\nnode = ['all', 0]", "can lose their power only together"),
        ("fault = ['none', 'memory.flip']\nsite = 'file-data'", "cannot tell the nodes' file systems apart"),
    ],
)
def test_what_a_cluster_cannot_take_is_skipped(experiment, words):
    said = plan("nodes = 3, check = 'ls'", experiment)
    assert "c: 1 cell" in said
    assert words in said
    assert "node=" not in said.partition("kipped")[0]


def test_a_campaign_keeps_its_own_workload_when_a_release_takes_that_name():
    assert "so no node 1" in plan("rounds = 1", "fault = 'disk.fail'\nnode = [0, 1]", name="etcd-cluster")


def test_only_a_service_can_be_restarted():
    pathlib.Path("c.toml").write_text(
        "scenario.s.steps = [{workload = 'sqlite'}, {do = 'restart'}]\n"
        "experiment = {target = 'ext4', scenario = 's'}"
    )
    assert "step 2: restart needs" in cli("plan", "c.toml", status=2).stderr


def test_a_trial_of_the_first_format_is_explained_by_its_steps():
    trial = rotlab.open(FORMAT_1).trials(outcome="bad-data")[0]
    explanation = trial.explain()
    assert trial.reason in explanation.sentences[-1]
    assert (explanation.blame, explanation.needed) == (None, None)
    assert explanation.timeline[1].what.startswith(trial.steps[0]["name"])
    assert cli("explain", FORMAT_1, trial.id, COLUMNS="100").stdout == str(explanation)
    cli("explain", FORMAT_1, 1, status=2)
