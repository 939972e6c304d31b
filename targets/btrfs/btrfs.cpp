#include "targets/btrfs/btrfs.hpp"

#include <algorithm>

#include "targets/btrfs/disk_sites.hpp"
#include "targets/btrfs/options.hpp"
#include "targets/vfs.hpp"

namespace rotlab::btrfs {
namespace {

// A scrub that was refused or cut short, as on a read-only mount, ends with 1 and still prints its counts.
std::optional<CheckerResult> scrub(const RunTool& run) {
  const ToolResult scrub = run(request::run({"btrfs", "scrub", "start", "-B", "-R", kMountPoint}));
  const auto count = [&](const std::string& name) {
    return number_after(scrub.output, "\t" + name + "_errors:");
  };
  if (count("uncorrectable") > 0) return CheckerResult::unrepaired;
  if (count("corrected") > 0 || count("super") > 0) return CheckerResult::repaired;
  if (scrub.status != 0 || !count("uncorrectable")) return std::nullopt;
  return CheckerResult::clean;
}

// It ends with 0 if each block has a good copy, even when another copy is bad.
std::optional<CheckerResult> check_offline(const RunTool& run, const Strings& flags) {
  const ToolResult check = run(request::run(Strings{"btrfs", "check"} + flags + disk_devices(1)));
  if (was_kept_out(check)) return std::nullopt;
  return check.status == 0 && !contains_any(check.output, {"checksum verify failed"})
             ? CheckerResult::clean
             : CheckerResult::unrepaired;
}

class Btrfs : public Target {
 public:
  Btrfs(const Layout& layout, const TargetOptions& options)
      : disks_(layout.disks),
        mkfs_options_(mkfs_options(layout, options)),
        mount_options_(mount_options(layout, options)),
        load_(load_module("btrfs", options.module_options)) {}

  GuestNeeds needs() const override {
    return {
        .packages = {"btrfs-progs"}, .typed_modules = {"btrfs"}, .disks = disks_, .disk_bytes = 320 << 20};
  }

  Script load() const override { return load_; }
  Script versions() const override {
    return {request::named("btrfs-progs", request::run({"btrfs", "--version"}))};
  }

  Script format() const override {
    return {request::run(Strings{"mkfs.btrfs", "-q"} + mkfs_options_ + disk_devices(disks_))};
  }

  Script mount() const override {
    if (disks_ > 1 && std::ranges::count(mount_options_, "degraded") > 0) return mount_what_is_left();
    return mount_from(disk_devices(disks_), mount_options_);
  }

  Script mount_without_timers() const override {
    return mount_from(disk_devices(disks_), mount_options_ + Strings{"commit=3600"});
  }

  Strings complaints(std::string_view console, std::string_view /*output*/) const override {
    return lines_with(
        console,
        {"BTRFS error", "BTRFS: error", "BTRFS warning", "BTRFS critical", "BTRFS alert", "BTRFS emergency",
         "read error corrected", "forced readonly", "failed to delete reference", "is invalid, skip it"},
        {"is deprecated", "excessive commit interval", "EXPERIMENTAL"});
  }

  // The scrub mends copies, and the checker then only looks: its authors warn against --repair. Where no
  // scrub can run, the checker reads the data too.
  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    const auto scrubbed = mounted ? scrub(run) : std::nullopt;
    if (mounted) run(request::unmount());
    return scrubbed ? worse_of(scrubbed, check_offline(run, {})) : check_offline(run, {"--check-data-csum"});
  }

  // Only the first superblock is written with FUA (write_dev_supers), and a scrub counts a spare that is
  // behind as an error.
  std::optional<CheckerResult> check_after_cut(const RunTool& run, bool mounted) const override {
    if (mounted) run(request::unmount());
    return check_offline(run, {"--check-data-csum"});
  }

  std::vector<DiskSiteKind> disk_sites() const override { return btrfs::disk_sites(); }
  bool has_copies() const override { return true; }
  DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents) const override {
    return btrfs::copies_of(disks, extents);
  }

  std::vector<MemoryRegion> memory_regions() const override { return vfs::page_cache_regions("btrfs"); }

  std::vector<MemoryStructure> memory_structures() const override {
    return vfs::structures(
        "btrfs", {.inode = "btrfs_inode",
                  .inode_member = "vfs_inode",
                  .super = "btrfs_fs_info",
                  .super_member = "sb",
                  .cached_super = "btrfs_super_block",
                  .find_cached_super = [](const KernelObject& super) { return super.follow("super_copy"); },
                  .magic_member = "magic",
                  .magic = 0x4d5f53665248425f});
  }

  PortableTarget portable() const override {
    PortableTarget portable = Target::portable();
    portable.mount = mount_from(disk_devices(disks_), mount_options_);
    // It scans for the other disks, and may come upon a device below them, which is in use.
    const Strings force = disks_ > 1 ? Strings{"--force"} : Strings{};
    portable.check = {request::run(Strings{"btrfs", "check", "--check-data-csum"} + force + disk_devices(1))};
    return portable;
  }

 private:
  // No udev has told the kernel of the other disks.
  static Script mount_from(const Strings& devices, const Strings& options) {
    Strings others;
    for (const auto& device : std::span(devices).subspan(1)) others.push_back("device=" + device);
    return {request::mount(devices[0], "btrfs", joined(others + options, ","))};
  }

  // A mount fails if a disk that it names is unreadable, even with "degraded". So, as udev would, this tells
  // the kernel of each disk that can be read, and names the first of them through a link.
  Script mount_what_is_left() const {
    const std::string link = "/dev/btrfs-member";
    const std::string script = R"(for disk; do btrfs device scan $disk && first=${first:-$disk}; done
                                  busybox ln -sf ${first:-$1} $0)";
    return Script{request::named("btrfs device scan",
                                 request::run(Strings{"sh", "-c", script, link} + disk_devices(disks_)))} +
           mount_from({link}, mount_options_);
  }

  std::size_t disks_;
  Strings mkfs_options_;
  Strings mount_options_;
  Script load_;
};

TargetKind kind(const std::string& name, const std::string& summary, const Layout& layout) {
  return {.name = name, .summary = summary, .make = [=](const TargetOptions& options) {
            return std::make_unique<Btrfs>(layout, options);
          }};
}

}  // namespace

std::vector<TargetKind> kinds() {
  return {kind("btrfs", "btrfs on one disk: checksums on everything, and two copies of metadata", {}),
          kind("btrfs-raid1", "btrfs mirrored on two disks", {.disks = 2, .profile = "raid1"})};
}

}  // namespace rotlab::btrfs
