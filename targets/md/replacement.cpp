#include "targets/md/replacement.hpp"

#include "targets/md/array.hpp"

namespace rotlab::md {
namespace {

// `member DEVICE` tells whether the array has the device, and sets $state. md lets go of a faulty member only
// once its last request has ended.
constexpr const char* kMembership = R"sh(
md=/sys/block/md0/md
member() {
  node=$(busybox stat -L -c '0x%t 0x%T' $1 2>/dev/null) || return
  node=$(busybox readlink /sys/dev/block/$(printf %d:%d $node))
  [ -e $md/dev-${node##*/} ] && read state <$md/dev-${node##*/}/state
}
remove() {
  for try in $(busybox seq 100); do mdadm $0 --remove $1 2>/dev/null && return; busybox sleep 0.05; done
  mdadm $0 --remove $1
}
)sh";

// `mdadm --wait` can sleep for seconds after the end. md is idle for a moment before it starts on each
// member, so only a whole second of that means that it has given up.
constexpr const char* kWaitForMembers = R"sh(
whole() { for device; do member $device || return; case $state in *faulty*|*spare*) return 1;; esac; done; }
idle=0
until read action <$md/sync_action; [ $action = idle ] && whole "$@"; do
  [ $action = idle ] && idle=$((idle + 1)) || idle=0
  [ $idle -lt 10 ] || { echo md has not rebuilt "$@"; busybox cat /proc/mdstat; exit 1; }
  busybox sleep 0.1
done
)sh";

Request on_members(const std::string& action, const std::string& script, const Strings& devices) {
  return request::named("mdadm " + kArrayDevice + " " + action + " " + joined(devices, " "),
                        request::run(Strings{"sh", "-c", kMembership + script, kArrayDevice} + devices));
}

}  // namespace

Request take_out(const Strings& devices) {
  return on_members("--fail --remove", R"sh(
for device; do
  if member $device; then mdadm $0 --fail $device && remove $device || exit; fi
done)sh",
                    devices);
}

Request add_new(const Strings& devices) {
  return on_members("--add", kLiftSpeedLimit + R"(mdadm $0 --add "$@" || exit)" + kWaitForMembers, devices);
}

// Without a bitmap of what was written meanwhile, md refuses --re-add for a member that is out of date.
Request add_again(const Strings& devices) {
  return on_members("--re-add", kLiftSpeedLimit + R"sh(
for device; do
  if member $device; then
    case $state in *faulty*) remove $device || exit;; *) continue;; esac
  fi
  mdadm $0 --re-add $device || mdadm $0 --add $device || exit
done)sh" + kWaitForMembers,
                    devices);
}

}  // namespace rotlab::md
