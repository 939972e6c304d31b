"""Measures the speed and the memory of a search. bench.py runs it."""

import os
import pathlib
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from typing import Any

import rotlab

PROGRAM = pathlib.Path(__file__).resolve().parent.parent / "build/bin/rotlab"
# Another rotlab, on which to time the same program as an application.
EARLIER = os.environ.get("ROTLAB_EARLIER", str(PROGRAM))
RUNS_OF_A_SUPPLIED_PROGRAM = 25
SAVE = ["create d/new", "write d/new 0 {size}K", "fsync d/new", "rename d/new d/file", "fsync d"]
SAVE_IN_SHELL = "dd if=/dev/zero of=d/new bs={size}K count=1 conv=fsync 2>/dev/null; mv d/new d/file; sync d"
# As xfstests' _flakey_drop_and_remount does it, on the guest's second disk.
FLAKEY = """
table() { echo "0 $(blockdev --getsz /dev/vdc) flakey /dev/vdc 0 $1"; }
switch() {
  dmsetup suspend --noudevsync --nolockfs flakey; dmsetup load flakey --table "$(table "$1")"
  dmsetup resume --noudevsync flakey
}
up() { mount -t $TYPE /dev/dm-0 /tmp/flakey; }
cut() { switch '0 180 1 drop_writes'; umount /tmp/flakey; switch '180 0'; up; md5sum /tmp/flakey/d/*; }
"""


def seconds_to_run(program: str | pathlib.Path, name: str, campaign: str) -> float:
    pathlib.Path(f"{name}.toml").write_text(campaign)
    start = time.monotonic()
    subprocess.run([program, "run", f"{name}.toml", "--jobs", "1"], check=True, capture_output=True)
    return time.monotonic() - start


def new_in_a_campaign(target: str, as_application: bool) -> float:
    """A whole `rotlab run` with two cuts of a program that it has not seen. The first run fills the cache."""
    times = []
    for _ in range(4):
        mark = f"m{time.monotonic_ns()}"
        if as_application:
            table = f"""[workload.save]
                        setup = "mkdir d {mark}"
                        run = "{SAVE_IN_SHELL.format(size=8)}"
                        check = "cat d/file 2>&1 | wc -c"
                     """
        else:
            table = f"""[program.save]
                        setup = ["mkdir d", "mkdir {mark}"]
                        run = {[line.format(size=8) for line in SAVE]}
                     """
        experiment = (
            f'[[experiment]]\ntarget = "{target}"\nfault = "power.cut"\nworkload = "save"\nrepeat = 2'
        )
        times.append(seconds_to_run(EARLIER if as_application else PROGRAM, mark, f"{table}\n{experiment}"))
    return statistics.median(times[1:])


def new_in_a_search(target: str, count: int, programs: Any) -> float:
    """Seconds for each of the last `count` programs, with one job."""
    marks: dict[int, float] = {}
    rotlab.explore(
        target,
        f"{time.monotonic_ns()}.db",
        jobs=1,
        programs=programs,
        progress=lambda done, _: marks.setdefault(done, time.monotonic()),
    )
    last = max(marks)
    first = max(done for done in marks if done <= last - count)
    return (marks[last] - marks[first]) / (last - first)


def with_flakey(target: str) -> float:
    """A cut after each of the program's two syncs, as a search makes them, but with no checker."""
    each_round = f"""
        if [ $ROUND = 1 ]; then
          modprobe dm-flakey; modprobe {target}; mkfs.{target} -q /dev/vdc; mkdir -p /tmp/flakey
          dmsetup create --noudevsync flakey --table "$(table '180 0')"; up; mkdir /tmp/flakey/d
        fi >/dev/null 2>&1
        (cd /tmp/flakey; {SAVE_IN_SHELL.format(size=8).split(";")[0]}); cut
        (cd /tmp/flakey; {SAVE_IN_SHELL.format(size=8)}); cut
    """
    campaign = {
        "target": {
            "two": {
                "make": "mkfs.ext4 -q $DISK",
                "mount": "mount -t ext4 $DISK $MOUNT",
                "modules": "ext4",
                "disks": 2,
                "disk_size": "320MiB",
            }
        },
        "workload": {
            "flakey": {
                "packages": ["dmsetup", "btrfs-progs"],
                "prelude": f"TYPE={target}\n{FLAKEY}",
                "run": each_round,
                "rounds": 12,
            }
        },
        "experiment": {"target": "two", "fault": "none", "workload": "flakey", "audit": False, "repeat": 2},
    }
    trial = rotlab.run(campaign, f"{time.monotonic_ns()}.db", jobs=1, progress=False).trials()[-1]
    if trial.outcome != "not-reached":
        raise SystemExit(trial.reason)
    return float(statistics.median(step["seconds"] for step in trial.steps if "round" in step["name"]))


def one_cut(target: str) -> tuple[float, float, float]:
    """A program's cut without the checker; its own mount and look; and those of a clean file system."""
    common = {"target": target, "audit": False, "repeat": 30}
    campaign = {
        "program": {"save": {"setup": "mkdir d", "run": [line.format(size=64) for line in SAVE]}},
        "experiment": [
            {**common, "fault": "power.cut", "workload": "save"},
            {**common, "fault": "none", "workload": "mount"},
        ],
    }
    results = rotlab.run(campaign, f"{time.monotonic_ns()}.db", jobs=1, progress=False)

    def mount_and_look(workload: str) -> float:
        return float(
            statistics.median(
                sum(
                    step["seconds"] for step in trial.steps if not step["name"].startswith(("make", "delete"))
                )
                for trial in results.trials(workload=workload)
            )
        )

    whole = statistics.median(trial.seconds for trial in results.trials(workload="save"))
    return whole, mount_and_look("save"), mount_and_look("mount")


def figures(target: str) -> Iterator[tuple[str, float, float]]:
    """Each measure's name, rotlab's seconds, and those of what it stands beside."""
    count = 4 if target == "zfs" else 16
    saves = [
        {"setup": "mkdir d", "run": [line.format(size=1 + size % 16) for line in SAVE]}
        for size in range(count + 1)
    ]
    searched = new_in_a_search(target, count, saves) / RUNS_OF_A_SUPPLIED_PROGRAM
    application = new_in_a_campaign(target, as_application=True)
    yield "one run in a search, beside a [workload]", searched, application
    yield "as a [program], beside a [workload]", new_in_a_campaign(target, as_application=False), application
    if target != "zfs":
        yield "one run in a search, beside dm-flakey", searched, with_flakey(target)
    whole, own, clean = one_cut(target)
    yield "one cut, beside its own mount and look", whole, own
    yield "one cut, beside a clean mount and look", whole, clean


def memory_at(marks: list[int]) -> dict[int, int]:
    """This process's own MiB at those numbers of generated programs."""
    found: dict[int, int] = {}

    def note(done: int, _: int) -> None:
        status = re.search(r"RssAnon:\s*(\d+)", pathlib.Path("/proc/self/status").read_text())
        for mark in marks:
            if done >= mark and status:
                found.setdefault(mark, int(status[1]) >> 10)

    rotlab.explore("btrfs", "memory.db", programs=max(marks) + 1000, progress=note)
    return found
