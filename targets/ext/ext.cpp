#include "targets/ext/ext.hpp"

#include "targets/ext/disk_sites.hpp"
#include "targets/vfs.hpp"

namespace rotlab::ext {
namespace {

class Ext : public Target {
 public:
  Ext(std::string type, TargetOptions options) : type_(std::move(type)), options_(std::move(options)) {}

  GuestNeeds needs() const override { return {.packages = {"e2fsprogs"}, .typed_modules = {"ext4"}}; }
  Script load() const override {
    return {request::run(Strings{"modprobe", "ext4"} + options_.module_options)};
  }
  Request version() const override { return request::run({"mke2fs", "-V"}); }

  Script format() const override {
    // Left to the kernel, zeroing the inode tables would be background I/O in every trial.
    const Strings command{"mke2fs", "-q", "-t", type_, "-E", "lazy_itable_init=0"};
    return {request::run(command + options_.create_options + Strings{disk_device(0)})};
  }

  Script mount() const override { return {request::mount(disk_device(0), type_, options_.mount_options)}; }

  bool complains(std::string_view console, std::string_view /*output*/) const override {
    return contains_any(console, {"EXT4-fs error", "EXT4-fs warning", "JBD2: ", "Aborting journal"});
  }

  Script check(bool mounted) const override {
    return flush(mounted) + Script{request::run({"e2fsck", "-f", "-y", disk_device(0)})};
  }

  // e2fsck(8): 1 and 2 mean corrected, 4 left uncorrected, 8 could not check.
  CheckerResult checker_result(int status, std::string_view /*output*/) const override {
    if (status == 0) return CheckerResult::clean;
    if (status < 4) return CheckerResult::repaired;
    return status < 128 ? CheckerResult::unrepaired : CheckerResult::crashed;
  }

  std::vector<NamedSite> disk_sites() const override {
    return {{"inode", "the probe file's inode"}, {"file-data", "a data block of the probe file"}};
  }

  DiskSite locate_on_disk(const std::string& site, DiskInspector& disks, const Probe& probe) const override {
    return site == "inode" ? locate_inode(disks, probe) : locate_file_data(disks, probe);
  }

  std::vector<MemoryRegion> memory_regions() const override {
    return vfs::data_regions(vfs::page_cache(type_)) + std::vector{vfs::read_code(type_)};
  }

  std::vector<MemoryStructure> memory_structures() const override {
    const auto private_inode = [type = type_](std::uint64_t Probe::*number) {
      return [=](const Kernel& kernel, const Probe& probe) {
        return vfs::inode(kernel, type, probe, probe.*number).container("ext4_inode_info", "vfs_inode");
      };
    };
    const auto private_super = [type = type_](const Kernel& kernel, const Probe& probe) {
      const KernelObject super = vfs::super_block(kernel, type, probe);
      const KernelObject info = kernel.object("ext4_sb_info", super.pointer("s_fs_info"));
      require_arrival(
          info.pointer("s_sb") == super.address() && info.follow("s_es").number("s_magic") == 0xef53,
          "the superblock");
      return info;
    };
    return vfs::structures(type_) +
           std::vector<MemoryStructure>{
               {"file.ext4_inode_info", private_inode(&Probe::file_inode)},
               {"dir.ext4_inode_info", private_inode(&Probe::directory_inode)},
               {"fs.ext4_sb_info", private_super},
               {"fs.ext4_super_block",
                [=](auto& kernel, auto& probe) { return private_super(kernel, probe).follow("s_es"); }},
           };
  }

 private:
  std::string type_;
  TargetOptions options_;
};

TargetKind kind(const std::string& type, const std::string& summary) {
  return {type, summary, [=](const TargetOptions& options) { return std::make_unique<Ext>(type, options); }};
}

}  // namespace

std::vector<TargetKind> kinds() {
  return {kind("ext2", "ext2, served by the ext4 driver: no journal, no checksums"),
          kind("ext4", "ext4: a journal, and checksums on metadata")};
}

}  // namespace rotlab::ext
