#include "targets/zfs/portable.hpp"

#include <algorithm>

namespace rotlab::zfs {
namespace {

constexpr const char* kDelayCommits =
    R"(# A transaction group would hide what the intent log has lost. clean_up puts the time back.
txg_timeout=$(cat /sys/module/zfs/parameters/zfs_txg_timeout)
echo 60 >/sys/module/zfs/parameters/zfs_txg_timeout
)";
constexpr const char* kRestoreCommits =
    R"([ -z "${txg_timeout-}" ] || echo "$txg_timeout" >/sys/module/zfs/parameters/zfs_txg_timeout
)";

constexpr const char* kScrubAndLook =
    R"(zpool wait -t resilver,scrub "$0" && zpool scrub -w "$0" && zpool status -v "$0" &&
zpool status "$0" | grep -q "scrub repaired 0B .* with 0 errors")";

// ZFS makes no partitions on a device-mapper device.
Strings on_whole_disks(const Vdev& vdev) {
  const Strings partitions = vdev.partitions();
  Strings words = vdev.words();
  for (std::size_t disk = 0; disk < partitions.size(); ++disk)
    std::ranges::replace(words, partitions[disk], disk_device(disk));
  return words;
}

}  // namespace

PortableTarget portable_pool(const Vdev& vdev, const PoolOptions& options, Sectors sectors) {
  const std::string dataset = kUniqueName + "/fs";
  Strings create = Strings{"zpool", "create"} + options.create;
  // A loop device cannot tell of physical sectors that are larger than its logical ones.
  if (sectors == Sectors::emulated_512 && !contains_any(joined(create, " "), {"ashift="}))
    create = create + Strings{"-o", "ashift=12"};
  Strings import = Strings{"zpool", "import", "-N", "-f"} + options.import;
  for (const auto& disk : disk_devices(vdev.disks_with_log())) import = import + Strings{"-d", disk};

  return {.format = {request::run(create + Strings{kUniqueName} + on_whole_disks(vdev)),
                     request::run(Strings{"zfs", "create"} + options.dataset +
                                  Strings{"-o", "mountpoint=legacy", dataset})},
          .attach = {request::run(import + Strings{kUniqueName})},
          .mount = {request::mount(dataset, "zfs", options.mount)},
          // A dataset's first fsync makes its intent log, and waits for a transaction group.
          .prime = {first_fsync()},
          .commit = {request::run({"zpool", "sync", kUniqueName})},
          .detach = {request::run({"zpool", "export", kUniqueName})},
          .check = {request::run({"sh", "-c", kScrubAndLook, kUniqueName})},
          .prepare = kDelayCommits,
          .restore = kRestoreCommits,
          // It suspends itself when it reads back a block that was dropped.
          .survives_dropped_writes = false};
}

}  // namespace rotlab::zfs
