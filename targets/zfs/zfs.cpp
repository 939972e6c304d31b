#include "targets/zfs/zfs.hpp"

#include "targets/magic.hpp"
#include "targets/zfs/copies.hpp"
#include "targets/zfs/disk_sites.hpp"
#include "targets/zfs/ioctls.hpp"
#include "targets/zfs/memory_sites.hpp"
#include "targets/zfs/module.hpp"
#include "targets/zfs/names.hpp"
#include "targets/zfs/options.hpp"
#include "targets/zfs/portable.hpp"
#include "targets/zfs/scrub.hpp"
#include "targets/zfs/structures.hpp"
#include "targets/zfs/upkeep.hpp"
#include "targets/zfs/workloads.hpp"

namespace rotlab::zfs {
namespace {

Request set_commit_interval(const std::string& seconds) {
  return request::write_text("/sys/module/zfs/parameters/zfs_txg_timeout", seconds);
}

Request add_partition(const std::string& disk) {
  return {.name = "add a partition to " + disk,
          .body = {{"op", "partition"}, {"disk", disk}, {"present", true}}};
}

// A built-in target, in the terms of a campaign's.
struct Preset {
  std::string layout;
  Strings properties;
};

Layout layout_of(const Preset& preset, const TargetOptions& options) {
  const auto disks = options.devices.empty() ? options.disks : options.devices.size();
  if (!options.layout.empty()) return Layout(options.layout, disks);
  const Layout own(split(preset.layout, " "));
  return disks ? own.widened(*disks) : own;
}

// Without udev, ZFS waits in vain for the partitions that it makes on a whole disk. So it gets a partition
// that covers the disk, and exists in the kernel alone. It makes none on the device of an array or of
// device-mapper.
Pool pool_of(const Preset& preset, const TargetOptions& options) {
  constexpr std::uint64_t kLeastDiskBytes = 64 << 20;
  Pool pool{.layout = layout_of(preset, options),
            .devices = options.devices,
            .options = pool_options(preset.properties, options)};
  if (!options.devices.empty()) return pool;
  if (options.disk_bytes.value_or(kLeastDiskBytes) < kLeastDiskBytes)
    throw InputError("disk_size is too small: ZFS needs at least 64MiB");
  for (const auto& disk : disk_devices(pool.layout.disks())) pool.devices.push_back(disk + "1");
  return pool;
}

class Zfs : public Target {
 public:
  Zfs(const Preset& preset, const TargetOptions& options)
      : pool_(pool_of(preset, options)),
        whole_devices_(devices_of(options, pool_.layout.disks())),
        sectors_(options.sectors),
        load_(load_module("zfs", options.module_options)) {}

  GuestNeeds needs() const override {
    return {.packages = {"zfsutils-linux", "util-linux"},
            .module_source = module_source(),
            .typed_modules = {"zfs"},
            .disks = pool_.layout.disks()};
  }

  Script load() const override {
    Script script = load_ + do_without_udev();
    if (pool_.devices != whole_devices_)
      std::ranges::transform(whole_devices_, std::back_inserter(script), add_partition);
    if (!pool_.options.key.empty()) script.push_back(request::write_text(kKeyFile, pool_.options.key));
    return script;
  }

  // A user's own source tree gives a module of another version than the tools. Two trees of one release
  // differ in the hash of their source. Starting zpool once spares every audit the reading of it.
  Script versions() const override {
    const std::string module = R"(zpool version >/dev/null; cd /sys/module/zfs; read version <version
                                  [ -e srcversion ] && read hash <srcversion; echo $version ${hash:+srcversion $hash})";
    return {request::named("zfsutils-linux", request::run({"zfs", "version"})),
            request::named("zfs-kmod", request::shell(module))};
  }

  Script format() const override {
    const Strings create{"zfs", "create", "-u"};
    Script script{
        request::run(pool_.create_command(kPool)),
        request::run(create + pool_.options.dataset + Strings{"-o", "mountpoint=" + kMountPoint, kDataset}),
        request::run(create + Strings{"-o", "mountpoint=" + kChildMountPoint, kChild})};
    for (const auto& filler : kFillers) script.push_back(request::run(create + Strings{filler}));
    return script;
  }

  Script attach() const override { return {pool_.import()}; }

  Script mount() const override { return pool_.mount(); }
  Script mount_without_timers() const override { return Script{set_commit_interval("3600")} + mount(); }
  // A page that writeback has passed to ZFS without waiting is done only when its transaction group is
  // (zfs_putpage).
  Script resume_timers() const override { return {set_commit_interval("5")}; }
  // Its intent log replays calls in their order, but xfstests does not know it.
  Guarantees guarantees() const override { return {.runs_xfstests = false}; }
  Script detach() const override { return {request::run({"zpool", "export", kPool})}; }

  // In so small a guest the dbuf cache starts at 1 MiB, which cannot hold the probe tree. This gives it the 4
  // MiB that it starts with on a machine of 4 GiB.
  Script warm() const override {
    if (pool_.options.sets_dbuf_cache) return {list_datasets()};
    return {request::run({"sh", "-c", "echo 3 > /sys/module/zfs/parameters/dbuf_cache_shift"}),
            list_datasets()};
  }

  // fsync and syncfs only write the intent log. This waits for a transaction group.
  Script commit() const override { return {sync_pool()}; }
  Script flush(bool /*mounted*/) const override { return commit(); }

  // The error counters of "zpool status" miss what is repaired during an import. The event queue does not.
  std::optional<Request> complaint_query() const override { return list_events(); }

  // On the console, ZFS starts a complaint with "WARNING: ", as the kernel does its own reports.
  Strings complaints(std::string_view console, std::string_view output) const override {
    return lines_with(output, {"ereport.fs.zfs."}) +
           lines_with(console, {"WARNING: ", "zio pool="},
                      {"WARNING: CPU", "ignoring tunable", "WARNING: possible", "WARNING: inconsistent lock",
                       "WARNING: suspicious RCU", "WARNING: kernel stack", "WARNING: stack"});
  }

  bool has_shut_down(std::string_view console, std::string_view /*output*/) const override {
    return contains_any(console, {"has been suspended"});
  }

  std::optional<CheckerResult> check(const RunTool& run, bool /*mounted*/) const override {
    return scrub(run);
  }

  Shape shape() const override {
    Shape shape{.usable_disks = pool_.layout.usable_disks() / static_cast<double>(pool_.options.copies),
                .groups = pool_.layout.groups()};
    for (std::size_t disk = 0; disk < pool_.layout.disks(); ++disk) {
      if (pool_.layout.role_of(disk) != DiskRole::data) shape.roles[disk] = pool_.layout.role_of(disk);
    }
    return shape;
  }
  Upkeep upkeep(const DiskSet& failed) const override { return upkeep_of(pool_, failed); }

  // UBERBLOCK_MAGIC, and the ZEC_MAGIC that ends a zil_chain_t.
  std::string structure_in(ByteView written) const override {
    using namespace std::string_view_literals;
    return structure_by_magic(written, {{0, "\x0c\xb1\xba\0\0\0\0\0"sv, "an uberblock"},
                                        {144, "\x11\x7a\x0c\xb1\x7a\xda\x10\x02"sv, "the intent log"}});
  }
  std::map<std::string, std::string> names_on(int node) const override {
    return {{kPool, kPool + std::to_string(node)}};
  }

  std::vector<DiskSiteKind> disk_sites() const override { return zfs::disk_sites(pool_); }
  std::vector<DiskStructure> disk_structures() const override { return zfs::disk_structures(pool_); }
  bool has_copies() const override { return true; }
  DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents) const override {
    return zfs::copies_of(disks, pool_, extents);
  }

  std::vector<MemoryRegion> memory_regions() const override { return zfs::memory_regions(); }
  std::vector<MemoryStructure> memory_structures() const override { return zfs::memory_structures(); }
  std::vector<MemoryClaim> memory_claims(const Kernel& kernel) const override { return {buffers(kernel)}; }
  std::vector<TargetWorkload> workloads() const override { return zfs::workloads(); }
  PortableTarget portable() const override { return portable_pool(pool_, whole_devices_, sectors_); }

 private:
  Pool pool_;
  Strings whole_devices_;
  Sectors sectors_;
  Script load_;
};

TargetKind kind(const std::string& name, const std::string& summary, const Preset& preset) {
  return {.name = name, .summary = summary, .make = [=](const TargetOptions& options) {
            return std::make_unique<Zfs>(preset, options);
          }};
}

}  // namespace

std::vector<TargetKind> kinds() {
  return {kind("zfs", "OpenZFS on one disk", {"0"}),
          kind("zfs-copies2", "OpenZFS on one disk, with two copies of file data", {"0", {"copies=2"}}),
          kind("zfs-encrypted", "OpenZFS on one disk, with its own encryption", {"0", {"encryption=on"}}),
          kind("zfs-mirror", "OpenZFS on a mirror of two disks", {"mirror 0 1"}),
          kind("zfs-raidz", "OpenZFS on a raidz of three disks", {"raidz 0 1 2"}),
          kind("zfs-raidz2", "OpenZFS on a raidz2 of four disks", {"raidz2 0 1 2 3"}),
          kind("zfs-slog", "OpenZFS on one disk, with its intent log on a second", {"0 log 1"}),
          kind("zfs-special", "OpenZFS on a mirror of two disks, with its metadata on a third",
               {"mirror 0 1 special 2"})};
}

}  // namespace rotlab::zfs
