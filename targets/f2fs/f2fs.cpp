#include "targets/f2fs/f2fs.hpp"

#include "targets/f2fs/disk_sites.hpp"
#include "targets/vfs.hpp"

namespace rotlab::f2fs {
namespace {

class F2fs : public Target {
 public:
  explicit F2fs(TargetOptions options) : options_(std::move(options)) {}

  GuestNeeds needs() const override { return {.packages = {"f2fs-tools"}, .typed_modules = {"f2fs"}}; }

  Script load() const override {
    return {request::run(Strings{"modprobe", "f2fs"} + options_.module_options),
            request::run({"busybox", "mount", "-t", "debugfs", "debugfs", "/sys/kernel/debug"})};
  }

  Script versions() const override { return {{"f2fs-tools", request::run({"mkfs.f2fs", "-V"}).body}}; }
  Script format() const override {
    return {request::run(Strings{"mkfs.f2fs", "-q"} + options_.create_options + disk_devices(1))};
  }
  Script mount() const override { return {request::mount(disk_device(0), "f2fs", options_.mount_options)}; }

  // It stops making checkpoints without a word on the console.
  std::optional<Request> complaint_query() const override {
    return request::read_text("/sys/kernel/debug/f2fs/status");
  }

  Strings complaints(std::string_view console, std::string_view output) const override {
    return lines_with(output, {"CP: Error", "need_fsck"}) +
           lines_with(console, {"F2FS-fs ("},
                      {"Mounted with checkpoint", "Found nat_bits", ": recover_", ": checkpoint: version"});
  }

  bool has_shut_down(std::string_view /*console*/, std::string_view output) const override {
    return contains_any(output, {"CP: Error"});
  }

  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    if (mounted) run(request::unmount());
    return fsck_result(run(request::run({"fsck.f2fs", "-f", disk_device(0)})).status);
  }

  std::vector<DiskSiteKind> disk_sites() const override { return f2fs::disk_sites(); }
  std::vector<MemoryRegion> memory_regions() const override { return vfs::page_cache_regions("f2fs"); }

  std::vector<MemoryStructure> memory_structures() const override {
    return vfs::structures(
        "f2fs", {"f2fs_inode_info", "vfs_inode", "f2fs_sb_info", "sb", "f2fs_super_block",
                 [](const KernelObject& super) { return super.follow("raw_super"); }, "magic", 0xf2f52010});
  }

 private:
  TargetOptions options_;
};

}  // namespace

std::vector<TargetKind> kinds() {
  return {{"f2fs", "F2FS: log-structured, with checksums on checkpoints only",
           [](const TargetOptions& options) { return std::make_unique<F2fs>(options); }}};
}

}  // namespace rotlab::f2fs
