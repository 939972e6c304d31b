"""Bugs that are put into an application or a disk on purpose. Each must be caught with default settings."""

import pytest

import rotlab

# A log of records in a file that is made at its full size. Each record spans several sectors, and has its
# length and a checksum. `put` writes one, and `list` prints those that a recovery would accept.
STORE = r"""
store() { perl -e '
  use IO::Handle;
  ($command, $round) = @ARGV; $bug = $ENV{BUG}; $size = 9000;
  open LOG, "+<", "log" or die "cannot open the log";
  if ($command eq "put") {
    $value = substr("value $round " x $size, 0, $size - 8);
    sysseek LOG, ($round - 1) * $size, 0;
    syswrite LOG, pack("NN", length $value, unpack("%32C*", $value)) . $value;
    LOG->sync unless $bug eq "missing-sync" && $round == 2;
    exit;
  }
  while (sysread LOG, $record, $size) {
    ($length, $sum, $value) = unpack "NNa*", $record;
    last unless $length == $size - 8;
    if ($bug ne "no-checksum" && $sum != unpack("%32C*", $value)) {
      die "fatal: the log is corrupt\n" if $bug eq "fatal-torn-tail";
      last;
    }
    print unpack("%32C*", $value), "\n";
  }' "$@"; }
"""

# The block layer sends no flush to a disk that it takes to have no write cache.
WITHOUT_A_FLUSH = """
cache=/sys/block/vdb/queue/write_cache
[ $ROUND != 2 ] || echo 'write through' >$cache
store put $ROUND
echo 'write back' >$cache
"""


def cut(bug, run="store put $ROUND"):
    store = {
        "prelude": f"export BUG={bug}\n{STORE}",
        "setup": "head -c 27000 /dev/zero >log",
        "run": run,
        "check": "store list",
        "rounds": 3,
    }
    experiment = {"target": "ext4", "fault": "power.cut", "workload": "store"}
    return rotlab.run({"workload": {"store": store}, "experiment": experiment}, jobs=1, progress=False)


def harm_in(results):
    return {(trial.outcome, trial.rule) for trial in results.trials() if trial.outcome != "masked"}


def test_the_sound_store_passes_every_acknowledgement_and_torn_writes():
    results = cut("none")
    trials = results.trials()
    assert (set(results.outcomes), results.pending) == ({"masked"}, 0)
    assert [trial.injection.get("acknowledgement") for trial in trials[:4]] == [1, 2, 3, None]
    assert len(trials) == min(100, trials[0].injection.get("states", 100))


@pytest.mark.parametrize(
    ("bug", "harm"),
    [
        ("missing-sync", ("data-loss", "lost-commit")),
        ("no-checksum", ("bad-data", "wrong-value")),
        ("fatal-torn-tail", ("error", None)),
    ],
)
def test_a_bug_in_the_store_is_caught(bug, harm):
    assert harm_in(cut(bug)) == {harm}


def test_a_disk_that_drops_one_flush_is_caught():
    assert ("data-loss", "lost-commit") in harm_in(cut("none", WITHOUT_A_FLUSH))
