#include "targets/xfs/xfs.hpp"

#include "targets/vfs.hpp"
#include "targets/xfs/disk_sites.hpp"

namespace rotlab::xfs {
namespace {

class Xfs : public Target {
 public:
  explicit Xfs(TargetOptions options) : options_(std::move(options)) {}

  // mkfs.xfs refuses less than 300 MB.
  GuestNeeds needs() const override {
    return {.packages = {"xfsprogs"}, .typed_modules = {"xfs"}, .disk_bytes = 320 << 20};
  }
  Script load() const override {
    return {request::run(Strings{"modprobe", "xfs"} + options_.module_options)};
  }
  Script versions() const override { return {{"xfsprogs", request::run({"mkfs.xfs", "-V"}).body}}; }
  Script format() const override {
    return {request::run(Strings{"mkfs.xfs", "-q"} + options_.create_options + disk_devices(1))};
  }
  Script mount() const override { return {request::mount(disk_device(0), "xfs", options_.mount_options)}; }

  Strings complaints(std::string_view console, std::string_view /*output*/) const override {
    return lines_with(console, {"writeback error"}) +
           lines_with(console, {"XFS ("},
                      {"Mounting V", "Ending clean mount", "Unmounting", "recovery (logdev"});
  }

  bool has_shut_down(std::string_view console, std::string_view /*output*/) const override {
    return contains_any(console, {"Shutting down filesystem", "has been shut down"});
  }

  // xfs_repair(8): only -n says whether there is damage. Status 2 means a log that no mount could replay.
  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    const auto repair = [&](const Strings& flags) {
      return run(request::run(Strings{"xfs_repair"} + flags + disk_devices(1))).status;
    };
    if (mounted) run(request::unmount());
    if (repair({"-n"}) == 0) return CheckerResult::clean;
    int status = repair({});
    if (status == 2) status = repair({"-L"});
    return status == 0 ? CheckerResult::repaired : CheckerResult::unrepaired;
  }

  std::vector<DiskSiteKind> disk_sites() const override { return xfs::disk_sites(); }
  std::vector<MemoryRegion> memory_regions() const override { return vfs::page_cache_regions("xfs"); }

  std::vector<MemoryStructure> memory_structures() const override {
    return vfs::structures(
        "xfs", {"xfs_inode", "i_vnode", "xfs_mount", "m_super", "xfs_sb",
                [](const KernelObject& super) { return super.member("m_sb"); }, "sb_magicnum", 0x58465342});
  }

 private:
  TargetOptions options_;
};

}  // namespace

std::vector<TargetKind> kinds() {
  return {{"xfs", "XFS: a log, and checksums on metadata",
           [](const TargetOptions& options) { return std::make_unique<Xfs>(options); }}};
}

}  // namespace rotlab::xfs
