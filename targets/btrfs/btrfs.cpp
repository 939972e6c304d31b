#include "targets/btrfs/btrfs.hpp"

#include <algorithm>

#include "targets/btrfs/disk_sites.hpp"
#include "targets/btrfs/mounts.hpp"
#include "targets/btrfs/structures.hpp"
#include "targets/btrfs/upkeep.hpp"
#include "targets/magic.hpp"
#include "targets/vfs.hpp"

namespace rotlab::btrfs {
namespace {

class Btrfs : public Target {
 public:
  explicit Btrfs(const TargetOptions& options)
      : layout_(layout_of(options)), load_(load_module("btrfs", options.module_options)) {}

  GuestNeeds needs() const override {
    return {
        .packages = {"btrfs-progs"}, .typed_modules = {"btrfs"}, .disks = disks(), .disk_bytes = 320 << 20};
  }

  Script load() const override { return load_; }
  Script versions() const override {
    return {request::named("btrfs-progs", request::run({"btrfs", "--version"}))};
  }

  Script format() const override {
    return {request::run(Strings{"mkfs.btrfs", "-q"} + layout_.mkfs_options + layout_.devices)};
  }

  Script mount() const override {
    return std::ranges::count(layout_.mount_options, "degraded") > 0 ? mount_what_is_left(layout_)
                                                                     : mount_whole(layout_);
  }

  Script mount_without_timers() const override { return mount_whole(layout_, {"commit=3600"}); }
  // These two tests need the ioctl that shuts a file system down, which Debian's btrfs lacks.
  Guarantees guarantees() const override { return {.tests_left_out = {"042", "737"}}; }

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

  void repair(const RunTool& run) const override {
    run(request::named("btrfs check --repair",
                       request::run({"sh", "-c", R"(exec btrfs check --repair --force "$0" </dev/null)",
                                     layout_.devices[0]})));
  }

  // Chunks may be on any of the disks, so all are one group.
  Shape shape() const override {
    DiskGroup all{.tolerated = std::min(layout_.data.spare_disks, layout_.metadata.spare_disks)};
    while (all.disks.size() < disks()) all.disks.insert(all.disks.size());
    return {.usable_disks = layout_.data.usable_disks(disks()), .groups = {all}};
  }
  Upkeep upkeep(const DiskSet& failed) const override { return btrfs::upkeep(layout_, failed); }

  // As include/uapi/linux/btrfs_tree.h has them: the superblock's magic, and the owner of a tree's block.
  std::string structure_in(ByteView written) const override {
    return structure_by_magic(written, {{0x40, "_BHRfS_M", "a superblock"},
                                        {0x58, "\xfa\xff\xff\xff\xff\xff\xff\xff", "the log tree"}});
  }

  std::vector<DiskSiteKind> disk_sites() const override { return btrfs::disk_sites(layout_); }
  std::vector<DiskStructure> disk_structures() const override {
    return btrfs::disk_structures(disk_sites(), layout_.devices);
  }
  bool has_copies() const override { return true; }
  DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents) const override {
    return btrfs::copies_of(disks, layout_, extents);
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
    portable.mount = mount_whole(layout_);
    // It scans for the other disks, and may come upon a device below them, which is in use.
    const Strings force = disks() > 1 ? Strings{"--force"} : Strings{};
    portable.check = {
        request::run(Strings{"btrfs", "check", "--check-data-csum"} + force + Strings{layout_.devices[0]})};
    return portable;
  }

 private:
  std::size_t disks() const { return layout_.devices.size(); }

  // It ends with 0 if each block has a good copy, even when another copy is bad.
  std::optional<CheckerResult> check_offline(const RunTool& run, const Strings& flags) const {
    const ToolResult check =
        run(request::run(Strings{"btrfs", "check"} + flags + Strings{layout_.devices[0]}));
    if (was_kept_out(check)) return std::nullopt;
    return check.status == 0 && !contains_any(check.output, {"checksum verify failed"})
               ? CheckerResult::clean
               : CheckerResult::unrepaired;
  }

  Layout layout_;
  Script load_;
};

TargetKind kind(const std::string& name, const std::string& summary, const Strings& layout) {
  return {.name = name, .summary = summary, .make = [=](TargetOptions options) {
            if (options.layout.empty()) options.layout = layout;
            return std::make_unique<Btrfs>(options);
          }};
}

}  // namespace

std::vector<TargetKind> kinds() {
  return {kind("btrfs", "btrfs on one disk: checksums on everything, and two copies of metadata", {}),
          kind("btrfs-raid1", "btrfs mirrored on two disks", {"raid1"}),
          kind("btrfs-raid1c3", "btrfs mirrored on three disks", {"raid1c3"}),
          kind("btrfs-raid5", "btrfs on three disks: single parity for data, and mirrored metadata",
               {"raid5", "raid1"})};
}

}  // namespace rotlab::btrfs
