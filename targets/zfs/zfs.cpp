#include "targets/zfs/zfs.hpp"

#include "targets/zfs/disk_sites.hpp"
#include "targets/zfs/ioctls.hpp"
#include "targets/zfs/layout.hpp"
#include "targets/zfs/memory_sites.hpp"
#include "targets/zfs/options.hpp"
#include "targets/zfs/portable.hpp"
#include "targets/zfs/scrub.hpp"
#include "targets/zfs/workloads.hpp"

namespace rotlab::zfs {
namespace {

Request set_commit_interval(const std::string& seconds) {
  return request::write_text("/sys/module/zfs/parameters/zfs_txg_timeout", seconds);
}

Request set_partition(std::size_t disk, bool present) {
  return {.name = (present ? "add a partition to " : "remove the partition of ") + disk_device(disk),
          .body = {{"op", "partition"}, {"disk", disk_device(disk)}, {"present", present}}};
}

class Zfs : public Target {
 public:
  Zfs(Vdev vdev, const Strings& properties, const TargetOptions& options)
      : vdev_(vdev),
        sectors_(options.sectors),
        options_(pool_options(properties, options)),
        load_(load_module("zfs", options.module_options)) {}

  GuestNeeds needs() const override {
    const Strings configure{"./configure", "--with-config=kernel", "--with-linux={source}",
                            "--with-linux-obj={object}", "--enable-debuginfo"};
    return {
        .packages = {"zfsutils-linux", "util-linux"},
        .module_source = ModuleSource{.package = "zfs-dkms",
                                      .folder_prefix = "zfs-",
                                      .commands = {configure, {"make", "-j{jobs}", "-C", "module"}},
                                      .notice = "building the OpenZFS kernel modules: about 8 minutes, once",
                                      .debug_option = "--enable-debug",
                                      .tools_package = "zfsutils-linux",
                                      .ioctl_names = ioctl_names()},
        .typed_modules = {"zfs"},
        .disks = vdev_.disks_with_log()};
  }

  // Without udev, ZFS waits in vain for the partitions that it makes on a whole disk. So it gets a partition
  // that covers the disk, and exists in the kernel alone.
  Script load() const override {
    Script script = load_ + Script{request::set_variable("ZFS_VDEV_DEVID_OPT_OUT", "YES"),
                                   request::set_variable("ZPOOL_IMPORT_UDEV_TIMEOUT_MS", "0")};
    for (std::size_t disk = 0; disk < vdev_.disks_with_log(); ++disk) {
      script.push_back(set_partition(disk, true));
    }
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
        request::run(Strings{"zpool", "create"} + options_.create + Strings{kPool} + vdev_.words()),
        request::run(create + options_.dataset + Strings{"-o", "mountpoint=" + kMountPoint, kDataset}),
        request::run(create + Strings{"-o", "mountpoint=" + kChildMountPoint, kChild})};
    for (const auto& filler : kFillers) script.push_back(request::run(create + Strings{filler}));
    return script;
  }

  Script attach() const override { return {import_pool(vdev_.partitions())}; }

  Script mount() const override { return {request::mount(kDataset, "zfs", options_.mount)}; }
  Script mount_without_timers() const override { return Script{set_commit_interval("3600")} + mount(); }
  // A page that writeback has passed to ZFS without waiting is done only when its transaction group is
  // (zfs_putpage).
  Script resume_timers() const override { return {set_commit_interval("5")}; }
  Script detach() const override { return {request::run({"zpool", "export", kPool})}; }

  // In so small a guest the dbuf cache starts at 1 MiB, which cannot hold the probe tree. This gives it the 4
  // MiB that it starts with on a machine of 4 GiB.
  Script warm() const override {
    if (options_.sets_dbuf_cache) return {list_datasets()};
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

  std::vector<DiskSiteKind> disk_sites() const override {
    return zfs::disk_sites(vdev_, options_.record_bytes);
  }
  bool has_copies() const override { return true; }
  DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents) const override {
    return zfs::copies_of(disks, vdev_, extents);
  }

  std::vector<MemoryRegion> memory_regions() const override { return zfs::memory_regions(); }
  std::vector<MemoryStructure> memory_structures() const override { return zfs::memory_structures(); }
  std::vector<MemoryClaim> memory_claims(const Kernel& kernel) const override { return {buffers(kernel)}; }
  std::vector<TargetWorkload> workloads() const override { return zfs::workloads(); }
  PortableTarget portable() const override { return portable_pool(vdev_, options_, sectors_); }

 private:
  Request import_pool(const Strings& partitions, const Strings& flags = {}) const {
    Strings command = Strings{"zpool", "import", "-N", "-f"} + flags + options_.import;
    for (const auto& partition : partitions) command = command + Strings{"-d", partition};
    return request::named("zpool import", request::run(command + Strings{kPool}));
  }

  Vdev vdev_;
  Sectors sectors_;
  PoolOptions options_;
  Script load_;
};

TargetKind kind(const std::string& name, const std::string& summary, Vdev vdev,
                const Strings& properties = {}) {
  return {.name = name, .summary = summary, .make = [=](const TargetOptions& options) {
            return std::make_unique<Zfs>(vdev, properties, options);
          }};
}

}  // namespace

std::vector<TargetKind> kinds() {
  return {kind("zfs", "OpenZFS on one disk", {}),
          kind("zfs-copies2", "OpenZFS on one disk, with two copies of file data", {}, {"copies=2"}),
          kind("zfs-mirror", "OpenZFS on a mirror of two disks", {.kind = Vdev::Kind::mirror, .disks = 2}),
          kind("zfs-raidz", "OpenZFS on a raidz of three disks", {.kind = Vdev::Kind::raidz, .disks = 3}),
          kind("zfs-slog", "OpenZFS on one disk, with its intent log on a second", {.has_log = true})};
}

}  // namespace rotlab::zfs
