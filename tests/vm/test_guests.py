"""Several guests in one campaign. tests/guests has the other releases of Debian."""

import pathlib

import pytest
from support import cli, only, sql

import rotlab

FEATURES = ("sse4_2", "pclmulqdq", "aes", "avx2")


def test_the_usual_processor_has_the_instructions_of_a_real_one():
    has_them = "; ".join(f"grep -qw {feature} /proc/cpuinfo" for feature in FEATURES)
    results = rotlab.run(
        {
            "target": {"plain": {"base": "ext4", "guest": {"cpu_model": "qemu64"}}},
            "workload": {"look": {"run": has_them}},
            "experiment": {
                "target": ["ext4", "plain"],
                "fault": "none",
                "workload": "look",
                "repeat": 1,
                "audit": False,
            },
        }
    )
    assert [trial.outcome for trial in results.trials()] == ["not-reached", "harness-error"]


@pytest.mark.long
def test_a_search_on_two_kernels_tries_each_finding_on_both():
    packages = [each for each in rotlab.kernels("bookworm") if each.key == "kernel"]
    usual = only(each for each in packages if each.value is None)
    oldest = packages[0]
    assert oldest.version != usual.version
    campaign = {"target": {"oldest": {"base": "btrfs", "guest": {"kernel": oldest.value}}}}
    nameless = {"setup": "create f", "run": "open f %a\nunlink f\nfsync %a"}
    results = rotlab.explore(["btrfs", "oldest"], "two.db", campaign=campaign, programs=[nameless], jobs=1)
    row = only(line for line in results.report(format="md").splitlines() if "| shows |" in line)
    assert row.endswith("| shows | shows | none |")
    assert f"| Linux {oldest.version} |".replace("~", r"\~") in results.report(format="md")

    finding = only(found for found in results.findings() if found.target == "oldest")
    rotlab.reproduce("two.db", finding, "bug")
    assert oldest.version in pathlib.Path("bug/versions.txt").read_text()
    again = rotlab.retest("two.db", finding, ["bookworm", oldest.value])
    assert [(answer.kernel, answer.presence) for answer in again.answers] == [
        (oldest.value, "shows"),
        ("bookworm", "shows"),
    ]
    assert "shows" in cli("retest", "two.db", finding.id, status=1).stdout
    with pytest.raises(rotlab.InputError, match="a file needs --modules"):
        rotlab.retest("two.db", finding, "two.db")


@pytest.mark.long
def test_a_bug_that_a_later_kernel_has_mended_is_absent_there():
    """Since Linux 6.5, an fdatasync sends a flush even if there is no journal."""
    overwrite = {"setup": "create f\nwrite f 0 4K", "run": "write f 0 4K\nfdatasync f"}
    finding = only(rotlab.explore("ext2", programs=[overwrite], db="explore.db", jobs=1).findings())
    again = rotlab.retest("explore.db", finding, ["trixie", "bookworm"])
    assert [(answer.kernel, answer.presence) for answer in again.answers] == [
        ("bookworm", "shows"),
        ("trixie", "absent"),
    ]
    assert "absent" in cli("retest", "explore.db", finding.id, "trixie", status=0).stdout


ONE_READ = {"target": "ext4", "fault": "none", "workload": "read", "audit": False}


def stored_with_kernel(uname):
    """A database with one verdict that is said to come from that kernel, and one trial still to run."""
    rotlab.run({"name": "c", "repeat": 2, "experiment": ONE_READ}, db="c.db", jobs=1)
    sql("c.db", "UPDATE versions SET version = ? WHERE component = 'Linux'", uname)
    sql("c.db", "UPDATE guests SET versions = json_set(versions, '$.Linux', ?)", uname)
    for table in ("details", "results"):
        sql("c.db", f"DELETE FROM {table} WHERE id = (SELECT max(id) FROM planned)")
    return "c.db"


def test_a_resume_asks_for_the_stored_kernel_and_says_when_it_has_gone(tmp_path):
    database = stored_with_kernel("6.1.0-9-amd64 #1 SMP PREEMPT_DYNAMIC Debian 6.1.27-1 (2023-05-08)")
    empty = {"ROTLAB_MIRROR": f"[trusted=yes] {tmp_path}", "COLUMNS": "1000"}
    errors = cli("resume", database, status=2, **empty).stderr
    assert "linux-image-6.1.0-9-amd64=6.1.27-1, which is not in the cache, and the mirror no longer" in errors


@pytest.mark.long
def test_a_resume_fetches_the_stored_kernel():
    oldest = next(each for each in rotlab.kernels("bookworm") if each.key == "kernel")
    rotlab.run({"guest": {"kernel": oldest.value}, "repeat": 1, "experiment": ONE_READ}, db="old.db", jobs=1)
    ((uname,),) = sql("old.db", "SELECT version FROM versions WHERE component = 'Linux'")
    database = stored_with_kernel(uname)
    cli("resume", database)
    assert sql(database, "SELECT count(*) FROM results") == [(2,)]
