#include "targets/zfs/upkeep.hpp"

#include "targets/zfs/ioctls.hpp"
#include "targets/zfs/names.hpp"
#include "targets/zfs/scrub.hpp"

namespace rotlab::zfs {
namespace {

// A resilver starts with a transaction group, and the disk that it replaces leaves with a later one. Each
// sync spares the wait for the timer. One resilver can wait for another. "zpool replace -w" would never end
// if the new disk failed.
constexpr const char* kAwaitResilver = R"sh(
  for attempt in 1 2 3 4 5 6 7 8; do
    zpool sync $0 && zpool wait -t resilver $0 && zpool sync $0 && status=$(zpool status -P $0) || exit
    case $status in *"resilver in progress"*|*"awaiting resilver"*) ;; *) break; esac
  done
  for device; do
    echo "$status" | busybox grep -Eq "$device +(ONLINE|AVAIL)" || { echo "$status"; exit 1; }
  done)sh";

// A dbuf keeps its block in the ARC, and drop_caches reaches neither. The thread that trims the dbuf cache
// wakes once a second, or when a dbuf is released, as after the search for a name.
constexpr const char* kEmptyDbufCache = R"(
  limit=/sys/module/zfs/parameters/dbuf_cache_max_bytes
  bytes=$(busybox cat $limit); echo 0 >$limit; echo 3 >/proc/sys/vm/drop_caches
  attempt=0
  until busybox grep -q '^cache_count .* 0$' /proc/spl/kstat/zfs/dbufstats || [ $attempt = 100 ]; do
    attempt=$((attempt + 1)); [ -e "$0/.absent-$$-$attempt" ]; busybox usleep 10000
  done
  echo $bytes >$limit)";

Request zpool(const Strings& command, const Strings& arguments = {}) {
  return request::run(Strings{"zpool"} + command + Strings{kPool} + arguments);
}

// Fails unless the devices then serve.
Request await_resilver(const Strings& devices) {
  return request::named("zpool wait -t resilver " + kPool,
                        request::run(Strings{"sh", "-c", kAwaitResilver, kPool} + devices));
}

// Cache and spare disks hold nothing to rebuild, and zpool cannot replace them. They are removed and added.
bool is_auxiliary(DiskRole role) { return role == DiskRole::cache || role == DiskRole::spare; }

// The pool may still have the old one.
Request add_anew(const std::string& device, DiskRole role) {
  const Request add = zpool({"add", "-f"}, {std::string(name_of(role)), device});
  return request::named(add.name,
                        request::shell(zpool({"remove"}, {device}).name + " 2>/dev/null; " + add.name));
}

std::vector<Rung> ladder_of(const Pool& pool, const DiskSet& failed) {
  const Strings read_only{"-o", "readonly=on"};
  const auto rung = [&](RungKind kind, const Strings& flags) {
    const Request import = pool.import_without(failed, flags);
    const bool only_reads = flags.back() == read_only.back();
    return Rung{.kind = kind,
                .command = import.name,
                .script = Script{import} + pool.mount(only_reads),
                .read_only = only_reads};
  };
  std::vector ladder{rung(RungKind::read_only, read_only), rung(RungKind::without_log, {"-m"})};
  // The first rung cannot do without a log, so damage that only a writer meets needs one more.
  if (std::ranges::any_of(failed, [&](auto disk) { return pool.layout.role_of(disk) == DiskRole::log; }))
    ladder.push_back(rung(RungKind::without_log, Strings{"-m"} + read_only));
  return ladder + std::vector{rung(RungKind::earlier_state, {"-m", "-F"}),
                              rung(RungKind::earlier_state, {"-m", "-FX"})};
}

}  // namespace

Upkeep upkeep_of(const Pool& pool, const DiskSet& failed) {
  Upkeep upkeep{.ladder = ladder_of(pool, failed),
                .scrub = scrub,
                .evict = {request::named("empty the dbuf cache",
                                         request::run({"sh", "-c", kEmptyDbufCache, kMountPoint})),
                          empty_arc()},
                .account = {zpool({"status", "-v"})},
                .account_unmounted = {
                    zpool({"status", "-v"}),
                    request::named("zpool import",
                                   request::run(Strings{"zpool", "import"} + pool.each_device_after("-d")))}};

  const bool survives = pool.layout.survives(failed);
  Script take_out;
  Strings devices;
  // A pool that has lost too much is suspended, and takes no command until all its errors are cleared.
  if (!survives) upkeep.take_back.push_back(zpool({"clear"}));
  for (const std::size_t disk : failed) {
    const std::string& device = devices.emplace_back(pool.devices.at(disk));
    const DiskRole role = pool.layout.role_of(disk);
    take_out.push_back(zpool({is_auxiliary(role) ? "remove" : "offline"}, {device}));
    upkeep.rebuild.push_back(is_auxiliary(role) ? add_anew(device, role) : zpool({"replace"}, {device}));
    if (is_auxiliary(role)) {
      upkeep.take_back.push_back(add_anew(device, role));
    } else {
      upkeep.take_back = upkeep.take_back + Script{zpool({"clear"}, {device}), zpool({"online"}, {device})};
    }
  }
  if (survives) upkeep.take_out = take_out;
  upkeep.rebuild.push_back(await_resilver(devices));
  upkeep.take_back.push_back(await_resilver(devices));
  return upkeep;
}

}  // namespace rotlab::zfs
