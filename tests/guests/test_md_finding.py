"""md's finding in docs/findings.md, shown on loop devices and with no fault of rotlab's."""

from support import only

import rotlab

# For the new disk before and after its rebuild starts: the members in sync, and whether it has the data.
SCRIPT = r"""
cd /tmp; modprobe loop; md=/sys/block/md9/md
truncate -s 8M old new; old=$(losetup -f --show old) new=$(losetup -f --show new)
mdadm -q --create /dev/md9 --run -e 1.2 -l 1 -n 2 missing $old
echo data | dd of=/dev/md9 bs=1M seek=5 conv=fsync status=none; sleep 1
echo frozen >$md/sync_action; echo 1 >$md/sync_speed_min; echo 1 >$md/sync_speed_max
mdadm -q /dev/md9 --add $new; sleep 1
cp new before
echo idle >$md/sync_action; sleep 1
cp old cut-old; cp new cut-new; mdadm -q --stop /dev/md9
for disk in before cut-new; do
  cp cut-old first; cp $disk second
  members="$(losetup -f --show first) $(losetup -f --show second)"
  mdadm -q --assemble --readonly /dev/md9 --run $members 2>/dev/null
  echo $disk $(grep -o '\[[U_]*\]$' /proc/mdstat) $(grep -ac data second)
  mdadm -q --stop /dev/md9; rm first second
done
"""


def test_md_takes_a_blank_disk_for_rebuilt_if_its_superblock_misses_the_start_of_the_rebuild():
    results = rotlab.run(
        {
            "workload": {"steps": {"packages": "mdadm mount coreutils", "run": SCRIPT}},
            "experiment": {
                "target": "ext4",
                "fault": "none",
                "workload": "steps",
                "repeat": 1,
                "audit": False,
            },
        }
    )
    trial = only(results.trials())
    said = only(step["output"] for step in trial.steps if step["name"] == "steps: round 1")
    assert said.splitlines() == ["before [UU] 0", "cut-new [_U] 0"]
