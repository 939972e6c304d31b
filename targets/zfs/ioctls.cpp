#include "targets/zfs/ioctls.hpp"

#include <cerrno>

#include "targets/zfs/layout.hpp"

namespace rotlab::zfs {
namespace {

// The interface between ZFS's tools and its module, which OpenZFS keeps across releases: the numbers of
// sys/fs/zfs.h, and the places of zfs_cmd_t's members in sys/zfs_ioctl.h.
enum Ioctl { kPoolSync = 0x5a47, kEventsNext = 0x5a81 };
enum CommandMember {
  kName = 0,
  kSource = 4096,
  kSourceSize = 4104,
  kDestination = 4112,
  kDestinationSize = 4120,
  kGuid = 12592,
  kCleanupDescriptor = 13664,
};

Json command(Ioctl number, const Json& fields) {
  return {{"op", "ioctl"},
          {"path", "/dev/zfs"},
          {"number", number},
          {"size_bytes", 16 << 10},
          {"fields", fields}};
}

}  // namespace

Request sync_pool() {
  // The list {force: false} in the native encoding: a header, the pair's size, name length, count and type,
  // its name and its value, and an end mark.
  constexpr std::array<char, 48> kArguments{0, 1, 0, 0, 0, 0, 0, 0,  1, 0, 0, 0,   32,  0,   0,   0,  6,
                                            0, 0, 0, 1, 0, 0, 0, 21, 0, 0, 0, 'f', 'o', 'r', 'c', 'e'};
  return {"sync the pool", command(kPoolSync, {{{"offset", kName}, {"text", kPool}},
                                               {{"offset", kSource}, {"pointer", kArguments}},
                                               {{"offset", kSourceSize}, {"number", kArguments.size()}}})};
}

Request list_events() {
  constexpr int kEventBytes = 16 << 10;
  constexpr int kDoNotWait = 1;
  Json body = command(kEventsNext,
                      {{{"offset", kDestination}, {"pointer", Json::array()}, {"room_bytes", kEventBytes}},
                       {{"offset", kDestinationSize}, {"number", kEventBytes}},
                       {{"offset", kGuid}, {"number", kDoNotWait}},
                       {{"offset", kCleanupDescriptor}, {"descriptor", true}}});
  body["until"] = ENOENT;
  body["containing"] = "ereport.";
  return {"list the pool's events", body};
}

}  // namespace rotlab::zfs
