#include "targets/zfs/portable.hpp"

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

}  // namespace

PortableTarget portable_pool(Pool pool, const Strings& devices, Sectors sectors) {
  const std::string dataset = kUniqueName + "/fs";
  PoolOptions& options = pool.options;
  // A loop device cannot tell of physical sectors that are larger than its logical ones.
  if (sectors == Sectors::emulated_512 && !contains_any(joined(options.create, " "), {"ashift="}))
    options.create = options.create + Strings{"-o", "ashift=12"};
  pool.devices = devices;
  const Strings import =
      Strings{"zpool", "import", "-N", "-f"} + options.import + pool.each_device_after("-d");

  PortableTarget portable{.format = {request::run(pool.create_command(kUniqueName)),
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
  if (options.is_encrypted) portable.attach.push_back(request::run({"zfs", "load-key", kUniqueName}));
  if (options.key.empty()) return portable;
  portable.variables[kKeyFile] = "pool_key";
  portable.prepare += "pool_key=$(mktemp)\nprintf %s " + options.key + " >\"$pool_key\"\n";
  portable.restore += "[ -z \"${pool_key-}\" ] || rm -f \"$pool_key\"\n";
  return portable;
}

}  // namespace rotlab::zfs
