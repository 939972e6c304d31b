#include "harness/explain/tracing.hpp"

#include <fmt/format.h>
#include <sys/syscall.h>

#include "harness/agent/protocol.hpp"
#include "harness/program/probe_tree.hpp"

namespace rotlab::request {
namespace {

// `about PREFIX DENTRY` prints the arguments that fetch a dentry's inode, its parent's, and eight names
// upward. The kernel takes no longer argument than that. The probe "learn" finds the file system's magic
// number and its fsync functions, by an open of a file and of a directory.
constexpr const char* kSetProbes = R"sh(
  . "$1"; tracing=$2 file=$3 directory=$4 quiet_calls=$5 calls_with_offsets=$6
  [ -n "$inode__i_ino" ] && busybox mount -t tracefs tracefs $tracing && cd $tracing && [ -e kprobe_events ] || exit 0
  about() {
    at=$2
    printf ' %s' "$1inode=+$inode__i_ino(+$dentry__d_inode($at)):u64" \
      "$1folder=+$inode__i_ino(+$dentry__d_inode(+$dentry__d_parent($at))):u64"
    for level in 0 1 2 3 4 5 6 7; do
      printf ' %s' "$1n$level=+0(+$dentry__d_name($at)):string"; at="+$dentry__d_parent($at)"
    done
  }
  magic_of() { echo "magic=+$super_block__s_magic(+$dentry__d_sb($1)):u64"; }
  probe() {
    echo "p:rotlab/$1 $2 $(magic_of $3) device=+$super_block__s_dev(+$dentry__d_sb($3)):u32 $4 $(about '' $3)" \
      >>kprobe_events && echo "magic == $magic && common_pid != 1" >events/rotlab/$1/filter
  }
  opened="+$((file__f_path + path__dentry))(%di)"
  state="flags=+$file__f_flags(%di):u32 size=+$inode__i_size(+$dentry__d_inode($opened)):u64"

  echo "p:learn/open security_file_open $(magic_of $opened) name=+0(+$dentry__d_name($opened)):string" \
    "sync=+$file_operations__fsync(+$file__f_op(%di)):symbol" >>kprobe_events || exit 0
  echo 1 >events/learn/enable; : <"$file"; : <"$directory"; echo 0 >events/learn/enable
  learnt=$(grep -e "name=\"${file##*/}\"" -e "name=\"${directory##*/}\"" trace)
  echo 0 >tracing_on
  magic=$(echo "$learnt" | sed -n '1s/.* magic=\([0-9]*\).*/\1/p')
  syncs=$(echo "$learnt" | sed -n 's/.* sync=\([A-Za-z_][A-Za-z_0-9]*\)+0x0.*/\1/p' | sort -u)
  [ -n "$syncs" ] || exit 0
  number=0
  for function in $syncs; do probe sync$((number += 1)) $function $opened || exit 0; done
  probe open security_file_open $opened "$state mode=+$file__f_mode(%di):u32" &&
    probe access security_file_permission $opened "$state mask=%si:u32 position=+$file__f_pos(%di):u64" &&
    probe map security_mmap_file $opened "protection=%si:u32 sharing=%dx:u32" &&
    probe rename security_inode_rename %si "$(about new_ %cx)" &&
    probe link security_inode_link %di "$(about new_ %dx)" || exit 0
  for call in create mkdir symlink unlink rmdir; do probe $call security_inode_$call %si || exit 0; done
  probe truncate1 security_path_truncate "+$path__dentry(%di)" "size=+$inode__i_size(+$dentry__d_inode(+$path__dentry(%di))):u64"
  probe truncate2 security_file_truncate $opened "$state"

  echo "$quiet_calls" >events/raw_syscalls/sys_exit/filter
  echo "$calls_with_offsets" >events/raw_syscalls/sys_enter/filter
  echo 2048 >buffer_size_kb; echo 0 >options/irq-info
  echo rotlab: raw_syscalls: block:block_rq_issue >set_event && : >/dev/traced)sh";

// Each of these is frequent, and never reaches one of the probes.
constexpr std::array kQuietCalls{SYS_brk,          SYS_clock_gettime, SYS_clock_nanosleep, SYS_close,
                                 SYS_epoll_ctl,    SYS_epoll_pwait,   SYS_epoll_wait,      SYS_fcntl,
                                 SYS_futex,        SYS_getpid,        SYS_lseek,           SYS_madvise,
                                 SYS_mprotect,     SYS_munmap,        SYS_nanosleep,       SYS_poll,
                                 SYS_pselect6,     SYS_recvfrom,      SYS_sendto,          SYS_sched_yield,
                                 SYS_rt_sigaction, SYS_rt_sigreturn,  SYS_rt_sigprocmask,  SYS_tgkill};
constexpr std::array kCallsWithOffsets{SYS_pread64, SYS_pwrite64, SYS_preadv,    SYS_pwritev,
                                       SYS_preadv2, SYS_pwritev2, SYS_ftruncate, SYS_truncate};

}  // namespace

Request set_probes() {
  return named(
      "set the kernel's probes",
      run({"sh", "-c", std::string("(") + kSetProbes + ") 2>/dev/null; true", "sh", kKernelOffsetsFile,
           kTracing, kMountPoint + "/" + kOtherFile, kMountPoint + "/" + kProbeDirectory,
           fmt::format("common_pid != 1 && id != {}", fmt::join(kQuietCalls, " && id != ")),
           fmt::format("id == {}", fmt::join(kCallsWithOffsets, " || id == "))}));
}

Request start_trace() {
  return named(
      "start the trace",
      run({"sh", "-c", "[ ! -e /dev/traced ] || { : >$0/trace; echo 1 >$0/tracing_on; }", kTracing}));
}

Request take_trace() {
  return named("take the trace",
               run({"sh", "-c",
                    "[ ! -e /dev/traced ] || { echo 0 >$0/tracing_on; cat /proc/self/mountinfo $0/trace; }",
                    kTracing}));
}

}  // namespace rotlab::request
