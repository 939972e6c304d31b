#include "targets/f2fs/f2fs.hpp"

#include "targets/f2fs/disk_sites.hpp"
#include "targets/options.hpp"
#include "targets/rungs.hpp"
#include "targets/vfs.hpp"

namespace rotlab::f2fs {
namespace {

constexpr std::uint64_t kLeastBytes = 52 << 20;

void refuse_what_cannot_work(const TargetOptions& options) {
  const CreateOptions create(
      options.create_options,
      {.letters = "qa:c:C:d:e:E:g:hil:mo:O:rR:s:S:z:t:T:U:Vfw:", .long_names = {{"help", 'h'}}});
  create.refuse("hV", kMakesNothing);
  create.refuse("cm", kNeedsDevice);
  create.refuse("S", "the guest could not mount the disk");
  create.refuse_items('O', {"ro"}, kMustWrite);
  refuse_mount_items(mount_items(options), {"norecovery"}, "F2FS allows it only on a read-only mount");
}

std::optional<CheckerResult> run_fsck(const RunTool& run, const std::string& device) {
  // Even with -f it asks whether to copy unreachable files out, and gives up half-way without an answer.
  const std::string command = "fsck.f2fs -f " + device;
  const ToolResult fsck = run(request::named(command, request::shell("echo N | " + command)));
  if (fsck.status != 0) return fsck_result(fsck);
  // It ends with 0 after some repairs, such as of a name's hash, and when it has passed over a bad
  // superblock. It also tidies hints that the kernel may leave in any state.
  if (contains_any(fsck.output, {"Can't find a valid F2FS superblock"})) return CheckerResult::unrepaired;
  const Strings fixes =
      lines_with(fsck.output, {"[FIX]"}, {"i_gc_failures", "Wrong segment type", "Move curseg"});
  return fixes.empty() ? CheckerResult::clean : CheckerResult::repaired;
}

class F2fs : public Target {
 public:
  explicit F2fs(TargetOptions options)
      : options_(std::move(options)),
        device_(only_device(options_, "F2FS", kLeastBytes)),
        load_(load_module("f2fs", options_.module_options)) {
    refuse_what_cannot_work(options_);
  }

  GuestNeeds needs() const override { return {.packages = {"f2fs-tools"}, .typed_modules = {"f2fs"}}; }

  Script load() const override {
    return load_ +
           Script{request::run({"busybox", "mount", "-t", "debugfs", "debugfs", "/sys/kernel/debug"})};
  }

  // Starting the checker once spares every audit the reading of it.
  Script versions() const override {
    return {request::named("f2fs-tools", request::shell("mkfs.f2fs -V && fsck.f2fs -V"))};
  }

  Script format() const override {
    return {request::run(Strings{"mkfs.f2fs", "-q"} + options_.create_options + Strings{device_})};
  }
  Script mount() const override { return {request::mount(device_, "f2fs", options_.mount_options)}; }

  Script mount_without_timers() const override {
    return mount() +
           Script{request::shell("for file in /sys/fs/f2fs/*/cp_interval; do echo 3600 >$file; done")};
  }

  Guarantees guarantees() const override { return guarantees_under(mount_items(options_)); }

  // It stops making checkpoints without a word on the console.
  std::optional<Request> complaint_query() const override {
    return request::read_text("/sys/kernel/debug/f2fs/status");
  }

  // Replaying an fsync is routine unless it fails. The nat_bits are a cache that any crash leaves stale.
  Strings complaints(std::string_view console, std::string_view output) const override {
    return lines_with(output, {"CP: Error", "need_fsck"}) +
           lines_with(joined(lines_with(console, {": recover_"}), "\n"), {"err = -"}) +
           lines_with(console, {"F2FS-fs ("},
                      {"Mounted with checkpoint", ": recover_", ": checkpoint: version", "Found nat_bits",
                       "Disable nat_bits", "enable nat_bits", "on readonly fs", "Using encoding",
                       "encryption mode enabled"});
  }

  bool has_shut_down(std::string_view /*console*/, std::string_view output) const override {
    return contains_any(output, {"CP: Error"});
  }

  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    if (mounted) run(request::unmount());
    return run_fsck(run, device_);
  }

  // Its log is the chain of nodes that were synced since the last checkpoint.
  Upkeep upkeep(const DiskSet& /*failed*/) const override {
    const std::string& options = options_.mount_options;
    return {
        .ladder = {read_only_rung(RungKind::read_only, device_, "f2fs", options, "ro"),
                   read_only_rung(RungKind::without_log, device_, "f2fs", options, "ro,disable_roll_forward"),
                   repair_rung("fsck.f2fs -f", R"(echo N | fsck.f2fs -f "$0")", device_, mount())},
        .account = {
            request::run({"busybox", "grep", "partition info\\|SBI", "/sys/kernel/debug/f2fs/status"})}};
  }

  std::vector<DiskSiteKind> disk_sites() const override { return f2fs::disk_sites(device_); }

  // A mount reads both superblocks, and goes on with either.
  bool has_copies() const override { return true; }
  DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents) const override {
    return f2fs::copies_of(disks, extents);
  }

  std::vector<MemoryRegion> memory_regions() const override { return vfs::page_cache_regions("f2fs"); }

  std::vector<MemoryStructure> memory_structures() const override {
    return vfs::structures(
        "f2fs", {.inode = "f2fs_inode_info",
                 .inode_member = "vfs_inode",
                 .super = "f2fs_sb_info",
                 .super_member = "sb",
                 .cached_super = "f2fs_super_block",
                 .find_cached_super = [](const KernelObject& super) { return super.follow("raw_super"); },
                 .magic_member = "magic",
                 .magic = 0xf2f52010});
  }

  // The checker's output is read as run_fsck reads it.
  PortableTarget portable() const override {
    const std::string check = R"(said=$(echo N | fsck.f2fs -f "$0"); status=$?; echo "$said"
[ $status = 0 ] || exit $status
! echo "$said" | grep -F "[FIX]" | grep -qvE "i_gc_failures|Wrong segment type|Move curseg")";
    PortableTarget portable = Target::portable();
    portable.check = {request::run({"sh", "-c", check, device_})};
    return portable;
  }

 private:
  TargetOptions options_;
  std::string device_;
  Script load_;
};

}  // namespace

// Only strict mode makes a checkpoint when a new file is synced in a directory that has lost an entry
// (need_do_checkpoint), and fastboot makes one at every fsync. The last fsync_mode counts.
Guarantees guarantees_under(const Strings& mount_items) {
  bool is_strict = false;
  for (const std::string& item : mount_items) {
    if (item.starts_with("fsync_mode=")) is_strict = item == "fsync_mode=strict";
  }
  const bool is_fastboot = std::ranges::count(mount_items, "fastboot") > 0;
  Guarantees guarantees{.promise = is_strict || is_fastboot ? Promise::linux_ : Promise::linux_relaxed};
  if (!is_strict) guarantees.tests_left_out.emplace_back("342");
  if (!is_fastboot) guarantees.tests_left_out.emplace_back("066");
  return guarantees;
}

std::vector<TargetKind> kinds() {
  return {{.name = "f2fs",
           .summary = "F2FS: log-structured, with checksums on checkpoints only",
           .make = [](const TargetOptions& options) { return std::make_unique<F2fs>(options); }}};
}

}  // namespace rotlab::f2fs
