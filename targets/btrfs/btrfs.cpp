#include "targets/btrfs/btrfs.hpp"

#include "targets/btrfs/disk_sites.hpp"
#include "targets/vfs.hpp"

namespace rotlab::btrfs {
namespace {

CheckerResult scrub_result(const ToolResult& scrub) {
  const auto count = [&](const std::string& name) {
    return number_after(scrub.output, "\t" + name + "_errors:");
  };
  if (count("uncorrectable") != 0) return CheckerResult::unrepaired;
  return count("corrected") == 0 && count("super") == 0 ? CheckerResult::clean : CheckerResult::repaired;
}

class Btrfs : public Target {
 public:
  Btrfs(std::size_t disks, TargetOptions options) : disks_(disks), options_(std::move(options)) {}

  GuestNeeds needs() const override {
    return {
        .packages = {"btrfs-progs"}, .typed_modules = {"btrfs"}, .disks = disks_, .disk_bytes = 320 << 20};
  }

  Script load() const override {
    return {request::run(Strings{"modprobe", "btrfs"} + options_.module_options)};
  }
  Script versions() const override { return {{"btrfs-progs", request::run({"btrfs", "--version"}).body}}; }

  Script format() const override {
    const Strings profile = disks_ > 1 ? Strings{"-d", "raid1", "-m", "raid1"} : Strings{};
    return {
        request::run(Strings{"mkfs.btrfs", "-q"} + profile + options_.create_options + disk_devices(disks_))};
  }

  // No udev has told the kernel of the other disks.
  Script mount() const override {
    std::string devices;
    for (std::size_t disk = 1; disk < disks_; ++disk) devices += "device=" + disk_device(disk) + ",";
    return {request::mount(disk_device(0), "btrfs", devices + options_.mount_options)};
  }

  Script mount_without(std::size_t lost_disk) const override {
    return {
        request::mount(disk_device((lost_disk + 1) % disks_), "btrfs", "degraded," + options_.mount_options)};
  }

  Strings complaints(std::string_view console, std::string_view /*output*/) const override {
    return lines_with(console, {"BTRFS error", "BTRFS warning", "BTRFS critical", "read error corrected"});
  }

  // The scrub mends copies, and the checker then only looks: its authors warn against --repair.
  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    CheckerResult result = CheckerResult::clean;
    if (mounted) {
      result = scrub_result(run(request::run({"btrfs", "scrub", "start", "-B", "-R", kMountPoint})));
      run(request::unmount());
    }
    return run(request::run({"btrfs", "check", disk_device(0)})).status == 0 ? result
                                                                             : CheckerResult::unrepaired;
  }

  std::vector<DiskSiteKind> disk_sites() const override { return btrfs::disk_sites(); }
  std::vector<MemoryRegion> memory_regions() const override { return vfs::page_cache_regions("btrfs"); }

  std::vector<MemoryStructure> memory_structures() const override {
    return vfs::structures("btrfs", {"btrfs_inode", "vfs_inode", "btrfs_fs_info", "sb", "btrfs_super_block",
                                     [](const KernelObject& super) { return super.follow("super_copy"); },
                                     "magic", 0x4d5f53665248425f});
  }

 private:
  std::size_t disks_;
  TargetOptions options_;
};

TargetKind kind(const std::string& name, const std::string& summary, std::size_t disks) {
  return {name, summary,
          [=](const TargetOptions& options) { return std::make_unique<Btrfs>(disks, options); }};
}

}  // namespace

std::vector<TargetKind> kinds() {
  return {kind("btrfs", "btrfs on one disk: checksums on everything, and two copies of metadata", 1),
          kind("btrfs-raid1", "btrfs mirrored on two disks", 2)};
}

}  // namespace rotlab::btrfs
