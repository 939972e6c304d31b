#include "targets/ext/ext.hpp"

#include "targets/ext/disk_sites.hpp"
#include "targets/ext/options.hpp"
#include "targets/ext/structures.hpp"
#include "targets/magic.hpp"
#include "targets/rungs.hpp"
#include "targets/vfs.hpp"

namespace rotlab::ext {
namespace {

// On less than 2048 blocks, mke2fs leaves the journal out.
constexpr std::uint64_t kLeastBytes = 8 << 20;

class Ext : public Target {
 public:
  Ext(const std::string& type, const TargetOptions& options)
      : device_(only_device(options, type, kLeastBytes)),
        format_(format_of(type, options)),
        lists_journal_(type == "ext4" || format_.has_journal),
        mount_options_(options.mount_options),
        load_(load_module("ext4", options.module_options)) {}

  // A block group is 128 MiB, and the superblock's first backup is in the second group.
  GuestNeeds needs() const override {
    return {.packages = {"e2fsprogs"}, .typed_modules = {"ext4"}, .disk_bytes = 160 << 20};
  }

  Script load() const override { return load_; }

  // Starting the checker once spares every audit the reading of it.
  Script versions() const override {
    return {request::named("e2fsprogs", request::shell("/sbin/mke2fs -V && e2fsck -V"))};
  }

  Script format() const override {
    return {request::run(Strings{"mke2fs", "-q"} + format_.mke2fs_options + Strings{device_})};
  }

  Script mount() const override { return {request::mount(device_, format_.mount_type, mount_options_)}; }

  Script mount_without_timers() const override {
    return format_.has_journal
               ? Script{request::mount(device_, format_.mount_type, mount_options_ + ",commit=3600")}
               : mount();
  }
  bool recovers_by_itself() const override { return format_.has_journal; }
  // Without a journal, xfstests skips it by _require_metadata_journaling.
  Guarantees guarantees() const override {
    return format_.has_journal ? Guarantees{} : Guarantees{.promise = Promise::posix, .runs_xfstests = false};
  }

  // Trouble while mounting or writing back is told in the same form as routine, "EXT4-fs (vdb): ...".
  Strings complaints(std::string_view console, std::string_view /*output*/) const override {
    return lines_with(console,
                      {"EXT4-fs error", "EXT4-fs warning", "JBD2: ", "Aborting journal", "Quota error"}) +
           lines_with(
               console, {"EXT4-fs ("},
               {"mounted filesystem", "unmounting filesystem", "re-mounted", "using the ext4 subsystem",
                "recovery complete", "orphan inode deleted", "orphan inodes deleted", " cleaned up",
                "on readonly f", "write access will be enabled", "barriers disabled", "Using encoding",
                "encryption mode enabled"});
  }

  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    if (mounted) run(request::unmount());
    const ToolResult fsck = run(request::run({"e2fsck", "-f", "-y", device_}));
    // It drops the rest of a damaged journal, which the kernel refuses to mount, and still ends with 0.
    if (fsck.status == 0 && contains_any(fsck.output, {"replay was aborted"})) return CheckerResult::repaired;
    return fsck_result(fsck);
  }

  Upkeep upkeep(const DiskSet& /*failed*/) const override {
    const Request state = request::named(
        "dumpe2fs -h",
        request::run({"sh", "-c",
                      R"(dumpe2fs -h "$0" 2>&1 | busybox grep -iE 'state|error|needs_recovery|superblock')",
                      device_}));
    Upkeep upkeep{.account = {state}, .account_unmounted = {state}};
    upkeep.ladder.push_back(
        read_only_rung(RungKind::read_only, device_, format_.mount_type, mount_options_, "ro"));
    if (format_.has_journal) {
      upkeep.ladder.push_back(read_only_rung(RungKind::without_log, device_, format_.mount_type,
                                             options_without_journal(), "ro,noload"));
    }
    upkeep.ladder.push_back(repair_rung("e2fsck -fy", R"(e2fsck -fy "$0")", device_, mount()));
    return upkeep;
  }

  bool commits_to_a_journal() const override { return format_.has_journal; }

  // As include/linux/jbd2.h has them.
  std::string structure_in(ByteView written) const override {
    using namespace std::string_view_literals;
    return structure_by_magic(written, {{0, "\xc0\x3b\x39\x98\0\0\0\2"sv, "a commit block of the journal"},
                                        {0, "\xc0\x3b\x39\x98"sv, "the journal"}});
  }

  std::vector<DiskSiteKind> disk_sites() const override {
    return ext::disk_sites(
        {.device = device_, .lists_journal = lists_journal_, .least_block_bytes = format_.least_block_bytes});
  }

  std::vector<DiskStructure> disk_structures() const override { return ext::disk_structures(disk_sites()); }
  std::vector<MemoryRegion> memory_regions() const override {
    return vfs::page_cache_regions(format_.mount_type);
  }

  std::vector<MemoryStructure> memory_structures() const override {
    return vfs::structures(
        format_.mount_type,
        {.inode = "ext4_inode_info",
         .inode_member = "vfs_inode",
         .super = "ext4_sb_info",
         .super_member = "s_sb",
         .cached_super = "ext4_super_block",
         .find_cached_super = [](const KernelObject& super) { return super.follow("s_es"); },
         .magic_member = "s_magic",
         .magic = 0xef53});
  }

  PortableTarget portable() const override {
    PortableTarget portable = Target::portable();
    // jbd2 makes no fast commit before its first full one (jbd2_fc_begin_commit).
    if (format_.has_journal) portable.prime = {first_fsync()};
    portable.check = {request::run({"e2fsck", "-f", "-y", device_})};
    return portable;
  }

 private:
  // The kernel refuses the journal's options if it loads no journal.
  std::string options_without_journal() const {
    Strings items = split(mount_options_, ",");
    std::erase_if(items, [](const std::string& item) {
      return item.starts_with("data=") || item.starts_with("commit=") || item.starts_with("journal_") ||
             item.starts_with("data_err=");
    });
    return joined(items, ",");
  }

  std::string device_;
  Format format_;
  bool lists_journal_;
  std::string mount_options_;
  Script load_;
};

TargetKind kind(const std::string& type, const std::string& summary) {
  return {.name = type, .summary = summary, .make = [=](const TargetOptions& options) {
            return std::make_unique<Ext>(type, options);
          }};
}

}  // namespace

std::vector<TargetKind> kinds() {
  return {kind("ext2", "ext2, served by the ext4 driver: no journal, no checksums"),
          kind("ext4", "ext4: a journal, and checksums on metadata")};
}

}  // namespace rotlab::ext
