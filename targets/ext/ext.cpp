#include "targets/ext/ext.hpp"

#include "targets/ext/disk_sites.hpp"
#include "targets/vfs.hpp"

namespace rotlab::ext {
namespace {

class Ext : public Target {
 public:
  Ext(std::string type, std::string device, TargetOptions options)
      : type_(std::move(type)), device_(std::move(device)), options_(std::move(options)) {}

  // A block group is 128 MiB, and the superblock's first backup is in the second group.
  GuestNeeds needs() const override {
    return {.packages = {"e2fsprogs"}, .typed_modules = {"ext4"}, .disk_bytes = 160 << 20};
  }
  Script load() const override {
    return {request::run(Strings{"modprobe", "ext4"} + options_.module_options)};
  }
  Script versions() const override { return {{"e2fsprogs", request::run({"mke2fs", "-V"}).body}}; }

  Script format() const override {
    // Left to the kernel, zeroing the inode tables would be background I/O in every trial.
    const Strings command{"mke2fs", "-q", "-t", type_, "-b", "4096", "-E", "lazy_itable_init=0"};
    return {request::run(command + options_.create_options + Strings{device_})};
  }

  Script mount() const override { return {request::mount(device_, type_, options_.mount_options)}; }

  Strings complaints(std::string_view console, std::string_view /*output*/) const override {
    return lines_with(console, {"EXT4-fs error", "EXT4-fs warning", "JBD2: ", "Aborting journal",
                                "error while writing superblock"});
  }

  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    if (mounted) run(request::unmount());
    return fsck_result(run(request::run({"e2fsck", "-f", "-y", device_})).status);
  }

  std::vector<DiskSiteKind> disk_sites() const override { return ext::disk_sites(device_, type_ != "ext2"); }
  std::vector<MemoryRegion> memory_regions() const override { return vfs::page_cache_regions(type_); }

  std::vector<MemoryStructure> memory_structures() const override {
    return vfs::structures(
        type_, {"ext4_inode_info", "vfs_inode", "ext4_sb_info", "s_sb", "ext4_super_block",
                [](const KernelObject& super) { return super.follow("s_es"); }, "s_magic", 0xef53});
  }

 private:
  std::string type_;
  std::string device_;
  TargetOptions options_;
};

TargetKind kind(const std::string& type, const std::string& summary) {
  return {type, summary, [=](const TargetOptions& options) { return make(type, disk_device(0), options); }};
}

}  // namespace

std::unique_ptr<Target> make(const std::string& type, const std::string& device,
                             const TargetOptions& options) {
  return std::make_unique<Ext>(type, device, options);
}

std::vector<TargetKind> kinds() {
  return {kind("ext2", "ext2, served by the ext4 driver: no journal, no checksums"),
          kind("ext4", "ext4: a journal, and checksums on metadata")};
}

}  // namespace rotlab::ext
