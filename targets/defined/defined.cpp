#include "targets/defined/defined.hpp"

#include <algorithm>
#include "targets/defined/file_search.hpp"
#include "targets/f2fs/f2fs.hpp"
#include "targets/file_data.hpp"
#include "targets/rungs.hpp"
#include "targets/zfs/module.hpp"

namespace rotlab::defined {
namespace {

// xfstests holds every file system on a disk to its tests of recovery, except those that it knows to have no
// journal (_has_metadata_journaling). A definition's words are all that tells which file system it is.
Promise promise_of(const TargetDefinition& definition) {
  const std::string text =
      lower_case(joined(definition.modules + Strings{definition.make, definition.mount}, " "));
  const Strings words = split(text, " \t\n./,;&|()'\"-");
  const auto names = [&](const Strings& wanted) {
    return std::ranges::find_first_of(words, wanted) != words.end();
  };
  const bool is_plain_mke2fs = names({"mke2fs"}) && !names({"ext3", "ext4", "j", "has_journal"});
  if (is_plain_mke2fs || names({"ext2", "^has_journal", "fat", "vfat", "msdos", "mkdosfs", "exfat", "udf",
                                "ntfs", "ntfs3", "hfs", "hfsplus", "minix", "fuse", "nfs", "nfs4"}))
    return Promise::posix;
  return names({"f2fs"}) ? f2fs::guarantees_under(words).promise : Promise::linux_;
}

class Defined : public Target {
 public:
  explicit Defined(TargetDefinition definition) : definition_(std::move(definition)) {}

  // busybox's shell would prefer its own mkfs to the real one.
  GuestNeeds needs() const override {
    GuestNeeds needs{.packages = definition_.packages + Strings{"dash", "e2fsprogs"},
                     .disks = definition_.disks,
                     .disk_bytes = definition_.disk_bytes};
    if (!loads_zfs()) return needs;
    needs.module_source = zfs::module_source();
    needs.typed_modules = {"zfs"};
    return needs;
  }

  Script load() const override {
    Script script = request::add_common_programs() +
                    Script{request::run({"mkdir", kMountPoint}), request::set_variable("MOUNT", kMountPoint),
                           request::set_variable("DISK", disk_device(0)),
                           request::set_variable("DISKS", joined(disk_devices(definition_.disks), " "))};
    for (const auto& module : definition_.modules) script.push_back(request::run({"modprobe", "--", module}));
    if (!loads_zfs()) return script;
    return script + zfs::do_without_udev() + Script{zfs::allow_whole_disks(disk_devices(definition_.disks))};
  }

  // Nothing is known of its own version, so this repeats the kernel's.
  Script versions() const override {
    return {request::named("Linux", request::run({"busybox", "uname", "-rv"}))};
  }
  Script format() const override { return {request::shell(definition_.make)}; }
  // zpool makes partitions, and the audit's guest booted when the disks were blank.
  Script attach() const override {
    if (!loads_zfs()) return {};
    const std::string scan = "for disk in $DISKS; do blockdev --rereadpt $disk; done; true";
    return {request::named("read the partition tables", request::shell(scan))};
  }
  Script mount() const override { return {request::named("mount", request::shell(definition_.mount))}; }
  Script detach() const override {
    return definition_.stop.empty() ? Script{}
                                    : Script{request::named("stop", request::shell(definition_.stop))};
  }

  Script commit() const override {
    return definition_.commit.empty() ? Target::commit()
                                      : Script{request::named("commit", request::shell(definition_.commit))};
  }

  // Whether xfstests knows it, and whether it has inode numbers on disk, are unknown.
  Guarantees guarantees() const override {
    return {.promise = promise_of(definition_),
            .runs_xfstests = false,
            .keeps_inode_numbers = false,
            .has_known_commits = false};
  }

  // The block layer reports a failed request whether or not the file system notices.
  Strings complaints(std::string_view console, std::string_view /*output*/) const override {
    Strings lines = split(console, "\r\n");
    std::erase_if(lines, [](const std::string& line) {
      const std::string text = lower_case(line);
      return !contains_any(text,
                           {"error", "corrupt", "failed", "invalid", "inconsisten", "mismatch", "bogus"}) ||
             contains_any(text, {"error, dev ", "buffer i/o error", "errors=", "may be corrupt"});
    });
    return lines;
  }

  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    if (definition_.check.empty()) return std::nullopt;
    if (mounted) run(request::unmount());
    return fsck_result(run(request::shell(definition_.check)));
  }

  Shape shape() const override {
    return {.usable_disks = definition_.disks == 1 ? std::optional(1.0) : std::nullopt};
  }
  Upkeep upkeep(const DiskSet& /*failed*/) const override {
    if (definition_.check.empty()) return {};
    return {.ladder = {repair_rung("its check", "(" + definition_.check + "\n)", disk_device(0), mount())}};
  }

  std::vector<DiskSiteKind> disk_sites() const override {
    const auto locate = [mounting = attach() + mount()](DiskInspector& disks, const Probe& probe) {
      return locate_file(disks, probe, mounting);
    };
    return {file_data_site(locate, kDiskSectorBytes)};
  }

  std::vector<MemoryRegion> memory_regions() const override { return {}; }
  std::vector<MemoryStructure> memory_structures() const override { return {}; }

  PortableTarget portable() const override {
    PortableTarget portable = Target::portable();
    portable.attach.clear();
    if (!definition_.check.empty()) portable.check = {request::shell(definition_.check)};
    return portable;
  }

 private:
  bool loads_zfs() const { return std::ranges::count(definition_.modules, "zfs") > 0; }

  TargetDefinition definition_;
};

}  // namespace

std::unique_ptr<Target> make(const TargetDefinition& definition) {
  return std::make_unique<Defined>(definition);
}

}  // namespace rotlab::defined
