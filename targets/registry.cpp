#include "targets/registry.hpp"

#include "common/named.hpp"
#include "targets/btrfs/btrfs.hpp"
#include "targets/defined/defined.hpp"
#include "targets/ext/ext.hpp"
#include "targets/f2fs/f2fs.hpp"
#include "targets/md/md.hpp"
#include "targets/xfs/xfs.hpp"
#include "targets/zfs/zfs.hpp"

namespace rotlab {

const std::vector<TargetKind>& target_kinds() {
  static const std::vector<TargetKind> kinds =
      zfs::kinds() + ext::kinds() + md::kinds() + xfs::kinds() + btrfs::kinds() + f2fs::kinds();
  return kinds;
}

std::unique_ptr<Target> make_target(const std::string& name, const TargetOptions& options) {
  if (name == kDefinedTarget) return defined::make(options.definition);
  return require_named(target_kinds(), name, "target").make(options);
}

}  // namespace rotlab
