"""The shipped databases. `make test-applications` runs these."""

import tomllib

import pytest
from support import ROOT

import rotlab

# The key that has the setting, and the change that makes it unsafe.
UNSAFE = {
    "postgresql": ("start", "exec postgres", "exec postgres -c synchronous_commit=off"),
    "etcd": ("start", "exec etcd", "exec etcd --unsafe-no-fsync"),
    "lmdb": ("start", "sync=True", "sync=False"),
    "leveldb": ("start", "sync=True", "sync=False"),
    "sqlite": ("run", "EXTRA", "OFF"),
}


@pytest.mark.parametrize("name", UNSAFE)
def test_an_unsafe_setting_loses_a_commit_within_five_cuts_and_is_blamed(name):
    key, safe, unsafe = UNSAFE[name]
    campaign = tomllib.loads((ROOT / f"campaigns/workloads/{name}.toml").read_text())
    workload = campaign["workload"][name]
    workload[key] = workload[key].replace(safe, unsafe)
    cuts = {"fault": "power.cut", "repeat": 5, "audit": False}
    campaign["experiment"] = {"target": "ext4", "workload": name} | cuts
    results = rotlab.run(campaign, jobs=1, progress=False)
    lost = results.trials(outcome="data-loss")
    assert lost, [trial.reason for trial in results.trials()]
    assert lost[0].explain().blame == "application"


@pytest.mark.parametrize(("name", "target"), [("etcd", "btrfs"), ("etcd", "f2fs"), ("postgresql", "zfs")])
def test_a_large_workload_brings_the_room_that_it_needs(name, target, rotlab_experiment):
    rotlab_experiment(target=target, fault="none", workload=name, repeat=1, audit=False, expect="not-reached")


@pytest.mark.parametrize("target", ["zfs-raidz", "btrfs-raid1", "ext4-md1-integrity", "xfs"])
def test_a_cluster_has_a_file_system_for_each_node_on_any_target(target, rotlab_experiment):
    results = rotlab_experiment(
        target=target,
        fault="disk.junk",
        site="path:appendonlydir/*",
        node=2,
        workload="redis-replicated",
        repeat=1,
        audit=True,
    )
    (trial,) = results.trials()
    assert (trial.outcome, trial.service, trial.spread) == ("recovered", "refused", 0), trial.reason
