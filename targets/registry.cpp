#include "targets/registry.hpp"

#include "common/named.hpp"
#include "targets/btrfs/btrfs.hpp"
#include "targets/defined/defined.hpp"
#include "targets/ext/ext.hpp"
#include "targets/f2fs/f2fs.hpp"
#include "targets/stack.hpp"
#include "targets/xfs/xfs.hpp"
#include "targets/zfs/zfs.hpp"

namespace rotlab {
namespace {

// The kinds, which now take `under` and `disk_size` too.
std::vector<TargetKind> stackable(std::vector<TargetKind> kinds) {
  for (TargetKind& kind : kinds)
    kind.make = [file_system = kind](const TargetOptions& options) {
      return make_stack(file_system, options);
    };
  return kinds;
}

// A variant's own keys take the place of these.
TargetKind ext4_on(const std::string& name, const std::string& summary, const Strings& under,
                   std::optional<std::uint64_t> disk_bytes) {
  return {.name = name, .summary = summary, .make = [=](TargetOptions options) {
            if (options.under.empty()) options.under = under;
            if (!options.disk_bytes) options.disk_bytes = disk_bytes;
            return make_target("ext4", options);
          }};
}

std::vector<TargetKind> stacks() {
  // md's check and its rebuild go through every block, used or not, so an array's disks are small.
  constexpr std::uint64_t kMemberBytes = 24 << 20;
  return {
      ext4_on("ext4-md1", "ext4 on an md mirror of two disks", {"md1"}, kMemberBytes),
      ext4_on("ext4-md5", "ext4 on md RAID-5 of three disks", {"md5"}, kMemberBytes),
      ext4_on("ext4-md6", "ext4 on md RAID-6 of four disks", {"md6"}, kMemberBytes),
      ext4_on("ext4-md1-integrity", "ext4 on an md mirror of two disks, each with dm-integrity's checksums",
              {"integrity", "md1"}, kMemberBytes),
      ext4_on("ext4-luks", "ext4 on one disk that LUKS encrypts", {"luks"}, std::nullopt)};
}

}  // namespace

const std::vector<TargetKind>& target_kinds() {
  static const std::vector<TargetKind> kinds = stackable(zfs::kinds() + ext::kinds()) + stacks() +
                                               stackable(xfs::kinds() + btrfs::kinds() + f2fs::kinds());
  return kinds;
}

std::unique_ptr<Target> make_target(const std::string& name, const TargetOptions& options) {
  if (name == kDefinedTarget) return defined::make(options.definition);
  return require_named(target_kinds(), name, "target").make(options);
}

}  // namespace rotlab
