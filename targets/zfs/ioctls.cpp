#include "targets/zfs/ioctls.hpp"

#include <cerrno>

#include "targets/zfs/names.hpp"

namespace rotlab::zfs {
namespace {

const std::string kCommandType = "zfs_cmd";
const std::string kPoolSync = "ZFS_IOC_POOL_SYNC";
const std::string kEventsNext = "ZFS_IOC_EVENTS_NEXT";
const std::string kInjectFault = "ZFS_IOC_INJECT_FAULT";
const std::string kName = "zfs_cmd.zc_name";
const std::string kSource = "zfs_cmd.zc_nvlist_src";
const std::string kSourceSize = "zfs_cmd.zc_nvlist_src_size";
const std::string kDestination = "zfs_cmd.zc_nvlist_dst";
const std::string kDestinationSize = "zfs_cmd.zc_nvlist_dst_size";
const std::string kGuid = "zfs_cmd.zc_guid";
const std::string kCleanupDescriptor = "zfs_cmd.zc_cleanup_fd";

Json command(const std::string& name, const Json& fields) {
  return {
      {"op", "ioctl"}, {"path", "/dev/zfs"}, {"command", name}, {"type", kCommandType}, {"fields", fields}};
}

// The list {force: false} in the native encoding of module/nvpair/nvpair.c, which is a wire format.
std::vector<char> without_force() {
  constexpr int kUniqueNames = 1;
  constexpr int kBooleanValue = 21;
  std::vector<char> bytes{0, 1, 0, 0};  // Native, and little-endian.
  const auto add = [&](std::uint32_t word) {
    for (int shift = 0; shift < 32; shift += 8) bytes.push_back(static_cast<char>(word >> shift));
  };
  add(0);  // The list's version.
  add(kUniqueNames);
  add(32);  // The pair's size, the size of its name, the number of its values, and their type.
  add(sizeof "force");
  add(1);
  add(kBooleanValue);
  bytes.insert(bytes.end(), {'f', 'o', 'r', 'c', 'e'});
  bytes.resize(48);  // Zeros end the name, are the value, and end the list.
  return bytes;
}

}  // namespace

Strings ioctl_names() {
  return {kCommandType,     kPoolSync, kEventsNext,        kName,       kSource, kSourceSize, kDestination,
          kDestinationSize, kGuid,     kCleanupDescriptor, kInjectFault};
}

Request sync_pool() {
  const std::vector<char> arguments = without_force();
  return {"sync the pool", command(kPoolSync, {{{"member", kName}, {"text", kPool}},
                                               {{"member", kSource}, {"pointer", arguments}},
                                               {{"member", kSourceSize}, {"number", arguments.size()}}})};
}

Request list_events() {
  constexpr int kEventBytes = 16 << 10;
  constexpr int kDoNotWait = 1;
  Json body = command(kEventsNext,
                      {{{"member", kDestination}, {"pointer", Json::array()}, {"room_bytes", kEventBytes}},
                       {{"member", kDestinationSize}, {"number", kEventBytes}},
                       {{"member", kGuid}, {"number", kDoNotWait}},
                       {{"member", kCleanupDescriptor}, {"descriptor", true}}});
  body.update({{"until", ENOENT}, {"containing", "ereport."}});
  return {"list the pool's events", body};
}

Request empty_arc() {
  // ZINJECT_NULL and ZINJECT_FLUSH_ARC, in sys/zfs_ioctl.h.
  constexpr int kNoFault = 1;
  constexpr int kFlush = 2;
  return {"empty the ARC",
          command(kInjectFault, Json::array({{{"member", kGuid}, {"number", kNoFault | kFlush}}}))};
}

}  // namespace rotlab::zfs
