#!/bin/sh
# {{title}}
#
# Usage, as root, on a machine that may crash: run.sh [DEVICE...]
# Exit status: 1 if the bug shows, 0 if it does not, 2 if it could not be tested.
#
# The disks are image files in $TMPDIR. To use block devices instead, name one
# for each disk: THEIR CONTENT IS DESTROYED.
set -eu
{{#sporadic}}

# The bug has shown in only {{rate}} runs, so the script starts itself several times.
if [ -z "${REPRO_RUN:-}" ]; then
	for run in $(seq {{runs}}); do
		REPRO_RUN=$run sh "$0" "$@" || exit
	done
	echo "The bug does not show: {{runs}} runs were as promised."
	exit 0
fi
{{/sporadic}}

DISK_COUNT={{disks}}
MEBIBYTES={{mebibytes}}
SECTOR_BYTES={{sector_bytes}}

make_fs() {
	{{format}}
}
attach_fs() {
	{{attach}}
}
mount_fs() {
	{{mount}}
}
{{#primes}}
prime_fs() {
	{{prime}}
}
{{/primes}}
commit_fs() {
	{{commit}}
}
detach_fs() {
	{{detach}}
}
{{#has_checker}}
check_fs() {
	# A checker that scans for disks may read the devices below ours, whose caches are stale.
	for n in $numbers; do blockdev --flushbufs "device$n"; done
	{{check}}
}
{{/has_checker}}

# finish STATUS MESSAGE. Any other way out has the status 2.
finish() {
	status=$1 message=$2
	exit
}

clean_up() {
	set +e
	trap '' HUP INT TERM
	if [ -n "$work" ]; then
		cd /
		for name in $mapped; do
			dmsetup clear "$name"
			dmsetup resume "$name"
		done
		! mountpoint -q "$MOUNT" || umount "$MOUNT"
		[ -z "$formatted" ] || detach_fs >/dev/null 2>&1
		for name in $mapped $slow; do dmsetup remove --retry "$name"; done
		for loop in $loops; do losetup -d "$loop"; done
		rmdir "$MOUNT" && rm -r "$work"
{{#judges_kernel}}
		if kernel_warned; then status=1 message="the kernel has warned"; fi
{{/judges_kernel}}
	fi
{{#restore}}
{{restore}}
{{/restore}}
	case $status in
	0) echo "The bug does not show: $message." ;;
	1) echo "The bug shows: $message." ;;
	*) echo "Could not test: $message." ;;
	esac
	exit "$status"
}
{{#judges_kernel}}

kernel_warned() {
	dmesg | sed -n "/$NAME starts/,\$p" |
		grep -E 'WARNING: (CPU|.* at )|BUG[: ]|Oops|general protection|UBSAN|PANIC|blocked for more than'
}
{{/judges_kernel}}

# Takes the program from beside this script, or else builds it.
build() {
	if [ -x "$here/$1" ]; then cp "$here/$1" .; else ${CC:-cc} -o "$1" "$here/$1.c"; fi
}

# loop_device IMAGE MEBIBYTES LINK
loop_device() {
	truncate -s "$2M" "$1"
	loop=$(losetup --find --show --sector-size $SECTOR_BYTES "$1")
	loops="$loops $loop"
	ln -s "$loop" "$3"
}

# Runs one of repro's modes, and ends the script unless all is as it should be.
repro() {
	./repro "$1" "$MOUNT" || case $? in
	1) finish 1 "see above" ;;
	*) finish 2 "repro $1 has failed" ;;
	esac
}

{{#cut}}
bring_up() {
{{#repairs}}
	attach_fs
	echo "This file system needs its checker after a cut."
	check_fs || :
	mount_fs ||
{{/repairs}}
{{^repairs}}
	attach_fs && mount_fs ||
{{/repairs}}
{{#judges_mount}}
		finish 1 "the file system does not mount"
{{/judges_mount}}
{{^judges_mount}}
		finish 2 "the file system does not mount, which is another bug"
{{/judges_mount}}
}

{{/cut}}
look() {
{{#cut}}
	bring_up
{{/cut}}
{{#judges_checker}}
	umount "$MOUNT"
	check_fs || finish 1 "the checker has found damage"
	mount_fs
{{/judges_checker}}
	repro check
	umount "$MOUNT"
{{#judges_checker}}
	check_fs || finish 1 "the checker has found damage once the files were deleted"
{{/judges_checker}}
	detach_fs
}
{{#cut}}

# Gives each disk the table that its next resume will take. A # stands for the disk's number.
load_tables() {
	for n in $numbers; do
		dmsetup load "$NAME-$n" --table "0 $sectors $(echo "$1" | sed "s/#/$n/g")"
	done
}
{{/cut}}
{{#log}}

# copy FROM TO, between a disk and an image.
copy() {
	if [ -b "$1" ]; then
		dd if="$1" of="$2" bs=1M count=$MEBIBYTES iflag=direct conv=sparse status=none
	elif [ -b "$2" ]; then
		dd if="$1" of="$2" bs=1M oflag=direct status=none
	else
		cp --sparse=always "$1" "$2"
	fi
}

# Puts the disks in one of replay-log's states.
replay() {
	for n in $numbers; do
		copy "base$n" "disk$n"
		./replay-log "log$n" "disk$n" "$1"
		blockdev --flushbufs "/dev/mapper/$NAME-$n"
	done
}
{{/log}}

status=2 message="a command has failed or was interrupted" work='' mapped='' slow='' loops='' formatted=''
trap clean_up EXIT
trap exit HUP INT TERM
PATH=$PATH:/usr/sbin:/sbin
here=$(cd "$(dirname "$0")" && pwd)
[ $# = 0 ] || [ $# = $DISK_COUNT ] || finish 2 "name no device, or $DISK_COUNT"
for device; do
	[ -b "$device" ] || finish 2 "$device is no block device"
done
[ "$(id -u)" = 0 ] || finish 2 "this needs root"
case ${TMPDIR:=/tmp} in
[!/]* | *[!A-Za-z0-9/._-]*) finish 2 "TMPDIR must be a full path with no special characters" ;;
esac

work=$(mktemp -d "$TMPDIR/repro-XXXXXXXX")
NAME=${work##*/}
export MOUNT="$work/mnt"
mkdir "$MOUNT"
n=0
for device; do
	n=$((n + 1))
	ln -s "$(realpath -- "$device")" "$work/disk$n"
done
cd "$work"
build repro
{{#log}}
build replay-log
{{/log}}
{{#judges_kernel}}
echo "$NAME starts" >/dev/kmsg
{{/judges_kernel}}

modprobe -a loop dm-mod || :
{{#modules}}
{{modules}}
{{/modules}}
{{#prepare}}
{{prepare}}
{{/prepare}}

numbers=$(seq $DISK_COUNT)
sectors=$((MEBIBYTES * 2048))
for n in $numbers; do
	if [ -b "disk$n" ]; then ln -s "disk$n" "device$n"; else loop_device "disk$n" $MEBIBYTES "device$n"; fi
{{#log}}
	loop_device "log$n" $((MEBIBYTES * 4)) "log-device$n"
{{/log}}
	# This fails if the device is in use, or too small.
	dmsetup create "$NAME-$n" --table "0 $sectors linear $work/device$n 0"
	mapped="$mapped $NAME-$n"
	dmsetup mknodes "$NAME-$n"
done
[ $# = 0 ] || for name in $mapped; do
	dd if=/dev/zero of="/dev/mapper/$name" bs=1M count=$MEBIBYTES oflag=direct status=none
done
{{#disk_variables}}
{{disk_variables}}
{{/disk_variables}}

# Each step is tried once with no cut, so that a failure later is the cut's doing.
formatted=yes
make_fs
mount_fs
umount "$MOUNT"
{{#has_checker}}
check_fs >checked 2>&1 || { cat checked; finish 2 "the checker fails on a new file system"; }
{{/has_checker}}
detach_fs
attach_fs
mount_fs
{{#primes}}
prime_fs
{{/primes}}
repro setup
commit_fs

{{#cut}}
# Without --nolockfs, the suspend would sync the file system.
switch_tables="dmsetup suspend --nolockfs $mapped && dmsetup resume $mapped"
{{#flakey}}
# From the cut on, dm-flakey drops every write.
load_tables "flakey $work/device# 0 0 180 1 drop_writes"
{{/flakey}}
{{^flakey}}
{{#keeps}}
# The disks are saved, and dm-log-writes records their writes until the cut.
load_tables "log-writes $work/device# $work/log-device#"
{{/keeps}}
{{^keeps}}
# A flush covers only the writes that have completed. On a loop device they do so at once,
# so dm-delay makes each take 50 ms.
for n in $numbers; do
	dmsetup create "$NAME-slow$n" --table "0 $sectors delay $work/device$n 0 0 $work/device$n 0 50"
	slow="$slow $NAME-slow$n"
	dmsetup mknodes "$NAME-slow$n"
done
# The disks are saved, and dm-log-writes records their writes and flushes until the cut.
load_tables "log-writes /dev/mapper/$NAME-slow# $work/log-device#"
{{/keeps}}
dmsetup suspend --nolockfs $mapped
for n in $numbers; do copy "disk$n" "base$n"; done
dmsetup resume $mapped
load_tables "linear $work/device# 0"
{{/flakey}}
{{#each_state}}
export BEFORE_LAST_CALL="dmsetup message $mapped 0 mark last-call"
{{/each_state}}
export CUT_POWER="$switch_tables"
start=$(date +%s)
repro run
seconds=$(($(date +%s) - start))
umount "$MOUNT"
detach_fs

{{#flakey}}
for name in $mapped; do blockdev --flushbufs "/dev/mapper/$name"; done
load_tables "linear $work/device# 0"
eval "$switch_tables"
look
{{/flakey}}
{{^flakey}}
{{#each_state}}
first=last-call
{{#may_need_last_call}}
# A check that fails before the last call asks for what that call promises, so it holds only afterwards.
replay last-call
bring_up
./repro check "$MOUNT" >/dev/null || first=flushed
umount "$MOUNT"
detach_fs
{{/may_need_last_call}}
states=$(./replay-log log1 $first)
for state in $states; do
	echo "State $state of the log:"
	replay "$state"
	look
done
{{/each_state}}
{{^each_state}}
{{#within}}
for state in flushed all; do
	replay $state
	look
done
finish 2 "the bug needs a cut within a call, and the logs of several disks have no common order"
{{/within}}
{{^within}}
{{#keeps}}
replay all
{{/keeps}}
{{^keeps}}
replay flushed
{{/keeps}}
look
{{/within}}
{{/each_state}}
{{/flakey}}
[ $seconds -lt 5 ] || finish 2 "the program took $seconds s, so a periodic commit may have hidden the bug"
{{#each_state}}
finish 2 "no state was wrong, but the bug may need a torn write, or several writes left out"
{{/each_state}}
{{^each_state}}
finish 0 "all is as promised"
{{/each_state}}
{{/cut}}
{{^cut}}
repro run
look
finish 0 "all is as promised"
{{/cut}}
