#include "targets/xfs/xfs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "targets/magic.hpp"
#include "targets/options.hpp"
#include "targets/rungs.hpp"
#include "targets/vfs.hpp"
#include "targets/xfs/disk_sites.hpp"
#include "targets/xfs/structures.hpp"

namespace rotlab::xfs {
namespace {

constexpr std::uint64_t kLeastBytes = 300 << 20;

CreateOptions parsed(const TargetOptions& options) {
  return {options.create_options, {.letters = "b:c:d:i:l:L:m:n:KNp:qr:s:CfV"}};
}

// The log is at least 64 MiB, and must fit in one allocation group. mkfs.xfs makes four groups, or eight on a
// stripe, and refuses less than 300 MB in all.
std::uint64_t disk_bytes_for(const CreateOptions& create) {
  constexpr std::uint64_t kMebibyte = 1 << 20;
  constexpr std::uint64_t kMostMebibytes = 16 << 10;
  const Strings data = create.items('d');
  const std::uint64_t usual_groups = item_value(data, "su") || item_value(data, "sunit") ? 8 : 4;
  const std::uint64_t groups =
      size_in_option(item_value(data, "agcount").value_or("")).value_or(usual_groups);
  const std::uint64_t log_bytes =
      size_in_option(item_value(create.items('l'), "size").value_or("")).value_or(0);
  const std::uint64_t group_mebibytes = std::max<std::uint64_t>(log_bytes / kMebibyte, 64) + 16;
  return std::clamp<std::uint64_t>(groups * group_mebibytes, 320, kMostMebibytes) * kMebibyte;
}

// Refuses the options with which there would be nothing to test, and gives the size of a block.
std::uint64_t checked_block_bytes(const TargetOptions& options) {
  constexpr std::uint64_t kDefaultBytes = 4096;
  const CreateOptions create = parsed(options);
  create.refuse("NV", kMakesNothing);
  create.refuse_items('d', {"name", "file"}, "rotlab names the disk itself");
  create.refuse_items('l', {"logdev", "name", "file", "internal=0"}, kNeedsDevice);
  create.refuse_items('r', {"rtdev", "name", "file"}, kNeedsDevice);
  const Strings mount = mount_items(options);
  refuse_mount_items(mount, {"logdev", "rtdev"}, kNeedsDevice);
  refuse_mount_items(mount, {"norecovery"}, "XFS allows it only on a read-only mount");

  const auto size_of = [&](char letter) {
    const std::string size = item_value(create.items(letter), "size").value_or("");
    const std::uint64_t bytes = size_in_option(size).value_or(kDefaultBytes);
    require_mountable_blocks(fmt::format("-{} size={}", letter, size), bytes, options.sectors);
    return bytes;
  };
  size_of('s');
  return size_of('b');
}

class Xfs : public Target {
 public:
  explicit Xfs(TargetOptions options)
      : options_(std::move(options)),
        device_(only_device(options_, "XFS", kLeastBytes)),
        block_bytes_(checked_block_bytes(options_)),
        load_(load_module("xfs", options_.module_options)) {}

  GuestNeeds needs() const override {
    return {
        .packages = {"xfsprogs"}, .typed_modules = {"xfs"}, .disk_bytes = disk_bytes_for(parsed(options_))};
  }

  Script load() const override { return load_; }

  // Starting the checker once spares every audit the reading of it.
  Script versions() const override {
    return {request::named("xfsprogs", request::shell("mkfs.xfs -V && xfs_repair -V"))};
  }

  // mkfs.xfs says what is wrong with an option, and then buries that under a page of usage.
  Script format() const override {
    const Strings command = Strings{"mkfs.xfs", "-q"} + options_.create_options + Strings{device_};
    const Strings without_usage{"sh", "-c", R"(said=$("$@" 2>&1) || { echo "${said%%Usage:*}"; exit 1; })",
                                "sh"};
    return {request::named(joined(command, " "), request::run(without_usage + command))};
  }

  Script mount() const override { return {request::mount(device_, "xfs", options_.mount_options)}; }

  Script mount_without_timers() const override {
    return Script{request::write_text("/proc/sys/fs/xfs/xfssyncd_centisecs", "360000")} + mount();
  }

  Strings complaints(std::string_view console, std::string_view /*output*/) const override {
    return lines_with(
        console, {"XFS (", "XFS: ", "writeback error"},
        {"Mounting V", "Ending clean mount", "Unmounting Filesystem", "recovery (logdev", "Quotacheck needed",
         "Quotacheck: Done", "resetting quota flags", "Deprecated V4", "is deprecated", "EXPERIMENTAL"});
  }

  bool has_shut_down(std::string_view console, std::string_view /*output*/) const override {
    return contains_any(console, {"Shutting down filesystem", "has been shut down"});
  }

  // As xfs_repair(8) advises: only -n says whether there is damage, only a mount can replay the log, and -L
  // drops a log that no mount could replay.
  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    constexpr int kDirtyLog = 2;
    const auto repair = [&](const Strings& flags) {
      return run(request::run(Strings{"xfs_repair"} + flags + Strings{device_}));
    };
    if (mounted) run(request::unmount());
    ToolResult look = repair({"-n"});
    if (contains_any(look.output, {"valuable metadata changes in a log"}) && run(replay_log()).status == 0)
      look = repair({"-n"});
    if (look.status == 0) return CheckerResult::clean;
    if (was_kept_out(look)) return std::nullopt;
    int status = repair({}).status;
    if (status == kDirtyLog) status = repair({"-L"}).status;
    return status == 0 ? CheckerResult::repaired : CheckerResult::unrepaired;
  }

  // xfs_repair refuses to work while the log is dirty, unless -L lets it drop the log.
  Upkeep upkeep(const DiskSet& /*failed*/) const override {
    const std::string& options = options_.mount_options;
    return {.ladder = {read_only_rung(RungKind::read_only, device_, "xfs", options, "ro"),
                       read_only_rung(RungKind::without_log, device_, "xfs", options, "ro,norecovery"),
                       repair_rung("xfs_repair", R"(xfs_repair "$0")", device_, mount()),
                       repair_rung("xfs_repair -L", R"(xfs_repair -L "$0")", device_, mount())},
            .account = {request::run({"xfs_spaceman", "-c", "health", kMountPoint})},
            .account_unmounted = {
                request::run({"xfs_db", "-r", "-c", "sb 0", "-c", "print magicnum crc", device_})}};
  }

  bool commits_to_a_journal() const override { return true; }

  // As fs/xfs/libxfs/xfs_format.h and xfs_log_format.h have them.
  std::string structure_in(ByteView written) const override {
    return structure_by_magic(written, {{0, "\xfe\xed\xba\xbe", "the log"},
                                        {0, "XFSB", "a superblock"},
                                        {0, "XDB3", "a directory"},
                                        {0, "XDD3", "a directory"}});
  }

  std::vector<DiskSiteKind> disk_sites() const override { return xfs::disk_sites(device_, block_bytes_); }
  std::vector<DiskStructure> disk_structures() const override { return xfs::disk_structures(disk_sites()); }
  std::vector<MemoryRegion> memory_regions() const override { return vfs::page_cache_regions("xfs"); }

  std::vector<MemoryStructure> memory_structures() const override {
    return vfs::structures(
        "xfs", {.inode = "xfs_inode",
                .inode_member = "i_vnode",
                .super = "xfs_mount",
                .super_member = "m_super",
                .cached_super = "xfs_sb",
                .find_cached_super = [](const KernelObject& super) { return super.member("m_sb"); },
                .magic_member = "sb_magicnum",
                .magic = 0x58465342});
  }

  // A loop device cannot tell mkfs.xfs of physical sectors that are larger than its logical ones.
  PortableTarget portable() const override {
    const bool chosen =
        parsed(options_).has('s') || contains_any(joined(options_.create_options, " "), {"sectsize"});
    const bool hidden =
        options_.sectors == Sectors::emulated_512 && block_bytes_ >= physical_bytes(options_.sectors);
    const Strings sectors = hidden && !chosen ? Strings{"-s", "size=4096"} : Strings{};
    PortableTarget portable = Target::portable();
    portable.format = {
        request::run(Strings{"mkfs.xfs", "-q"} + sectors + options_.create_options + Strings{device_})};
    portable.check = {request::run({"xfs_repair", "-n", device_})};
    return portable;
  }

 private:
  Request replay_log() const {
    const std::string script =
        R"(busybox mkdir -p $1 && busybox mount -t xfs -o "rw,$2" $0 $1 && busybox umount $1)";
    return request::named("replay the log",
                          request::run({"sh", "-c", script, device_, kMountPoint, options_.mount_options}));
  }

  TargetOptions options_;
  std::string device_;
  std::uint64_t block_bytes_;
  Script load_;
};

}  // namespace

std::vector<TargetKind> kinds() {
  return {{.name = "xfs",
           .summary = "XFS: a log, and checksums on metadata",
           .make = [](const TargetOptions& options) { return std::make_unique<Xfs>(options); }}};
}

}  // namespace rotlab::xfs
