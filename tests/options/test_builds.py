"""A second build of ZFS, which takes too long for `make test`."""

import re

from support import cli, only


def test_the_backported_openzfs_plans_and_gives_verdicts(rotlab_experiment):
    assert re.search(r"^zfs-backports: [1-9]\d* cells", cli("plan", "zfs-backports").stdout, re.M)
    results = rotlab_experiment(
        campaign={"guest": {"zfs": "backports"}},
        target="zfs-copies2",
        fault="disk.flip",
        site="file-data",
        copies="first",
        workload="scrub",
        repeat=1,
    )
    trial = only(results.trials())
    assert (trial.outcome, trial.checker, trial.files_lost) == ("recovered", "repaired", 0)
    assert "zfs-kmod 2.3" in " ".join(str(results).split())
