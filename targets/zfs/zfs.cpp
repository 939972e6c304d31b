#include "targets/zfs/zfs.hpp"

#include "targets/zfs/disk_sites.hpp"
#include "targets/zfs/ioctls.hpp"
#include "targets/zfs/layout.hpp"
#include "targets/zfs/memory_sites.hpp"
#include "targets/zfs/workloads.hpp"

namespace rotlab::zfs {
namespace {

// Two disks are a mirror, and three a raidz.
constexpr std::size_t kRaidzDisks = 3;

class Zfs : public Target {
 public:
  Zfs(std::size_t disks, TargetOptions options) : disks_(disks), options_(std::move(options)) {}

  GuestNeeds needs() const override {
    const Strings configure{"./configure", "--with-config=kernel", "--with-linux={source}",
                            "--with-linux-obj={object}", "--enable-debuginfo"};
    return {.packages = {"zfsutils-linux", "util-linux"},
            .module_source = ModuleSource{"zfs-dkms",
                                          "zfs-",
                                          {configure, {"make", "-j{jobs}", "-C", "module"}},
                                          "building the OpenZFS kernel modules: about 8 minutes, once",
                                          "--enable-debug",
                                          "zfsutils-linux"},
            .typed_modules = {"zfs"},
            .disks = disks_};
  }

  // Without udev, ZFS waits in vain for the partitions that it makes on a whole disk. So it gets a partition
  // that covers the disk, and exists in the kernel alone.
  Script load() const override {
    Script script{request::run(Strings{"modprobe", "zfs"} + options_.module_options),
                  request::set_variable("ZFS_VDEV_DEVID_OPT_OUT", "YES"),
                  request::set_variable("ZPOOL_IMPORT_UDEV_TIMEOUT_MS", "0")};
    for (std::size_t disk = 0; disk < disks_; ++disk) {
      script.push_back(
          request::run({"sh", "-c", "addpart $0 1 0 $(blockdev --getsz $0)", disk_device(disk)}));
    }
    return script;
  }

  Script versions() const override { return {{"zfsutils-linux", request::run({"zfs", "version"}).body}}; }

  Script format() const override {
    Strings create =
        Strings{"zpool", "create", "-o", "cachefile=none", "-m", "none"} + options_.create_options;
    create.push_back(kPool);
    if (disks_ > 1) create.emplace_back(disks_ == kRaidzDisks ? "raidz" : "mirror");
    Script script{request::run(create + partitions({})),
                  request::run({"zfs", "create", "-u", "-o", "mountpoint=" + kMountPoint, kDataset}),
                  request::run({"zfs", "create", "-u", "-o", "mountpoint=" + kChildMountPoint, kChild})};
    for (const auto& filler : kFillers) script.push_back(request::run({"zfs", "create", "-u", filler}));
    return script;
  }

  Script attach() const override {
    const Strings command{"zpool", "import", "-N", "-f", "-o", "cachefile=none"};
    return {{"zpool import", request::run(command + partitions({"-d"}) + Strings{kPool}).body}};
  }

  // "zfs mount" asks for strict access times when the dataset has the default atime=on.
  Script mount() const override {
    return {request::mount(kDataset, "zfs", "strictatime," + options_.mount_options)};
  }
  Script detach() const override { return {request::run({"zpool", "export", kPool})}; }

  // In so small a guest the dbuf cache starts at 1 MiB, which cannot hold the probe tree. This gives it the 4
  // MiB that it starts with on a machine of 4 GiB.
  Script warm() const override {
    return {request::run({"sh", "-c", "echo 3 > /sys/module/zfs/parameters/dbuf_cache_shift"}),
            list_datasets()};
  }

  // fsync and syncfs only write the intent log. This waits for a transaction group.
  Script commit() const override { return {sync_pool()}; }
  Script flush(bool /*mounted*/) const override { return commit(); }

  // The error counters of "zpool status" miss what is repaired during an import. The event queue does not.
  std::optional<Request> complaint_query() const override { return list_events(); }

  Strings complaints(std::string_view console, std::string_view output) const override {
    return lines_with(output, {"ereport.fs.zfs."}) + lines_with(console, {"WARNING: Pool", "WARNING: zfs"});
  }

  bool has_shut_down(std::string_view console, std::string_view /*output*/) const override {
    return contains_any(console, {"has been suspended"});
  }

  // "scan: scrub repaired 0B in 00:00:00 with 0 errors on ..."
  std::optional<CheckerResult> check(const RunTool& run, bool /*mounted*/) const override {
    run(request::run({"zpool", "scrub", "-w", kPool}));
    const std::string output = run(request::run({"zpool", "status", kPool})).output;
    const std::size_t line = output.find("scrub repaired ");
    if (line == std::string::npos || number_after(output.substr(line), " with") != 0)
      return CheckerResult::unrepaired;
    return contains_any(output, {"scrub repaired 0B"}) ? CheckerResult::clean : CheckerResult::repaired;
  }

  std::vector<DiskSiteKind> disk_sites() const override { return zfs::disk_sites(disks_ == kRaidzDisks); }
  std::vector<MemoryRegion> memory_regions() const override { return zfs::memory_regions(); }
  std::vector<MemoryStructure> memory_structures() const override { return zfs::memory_structures(); }
  std::vector<MemoryClaim> memory_claims(const Kernel& kernel) const override { return {buffers(kernel)}; }
  std::vector<TargetWorkload> workloads() const override { return zfs::workloads(); }

 private:
  // Each partition, after `flag`.
  Strings partitions(const Strings& flag) const {
    Strings words;
    for (std::size_t disk = 0; disk < disks_; ++disk) words = words + flag + Strings{disk_device(disk) + "1"};
    return words;
  }

  std::size_t disks_;
  TargetOptions options_;
};

TargetKind kind(const std::string& name, const std::string& summary, std::size_t disks,
                const Strings& create) {
  return {name, summary, [=](TargetOptions options) {
            options.create_options = create + options.create_options;
            return std::make_unique<Zfs>(disks, std::move(options));
          }};
}

}  // namespace

std::vector<TargetKind> kinds() {
  return {kind("zfs", "OpenZFS on one disk", 1, {}),
          kind("zfs-copies2", "OpenZFS on one disk, with two copies of file data", 1, {"-O", "copies=2"}),
          kind("zfs-mirror", "OpenZFS on a mirror of two disks", 2, {}),
          kind("zfs-raidz", "OpenZFS on a raidz of three disks", kRaidzDisks, {})};
}

}  // namespace rotlab::zfs
