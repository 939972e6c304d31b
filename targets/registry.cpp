#include "targets/registry.hpp"

#include "common/named.hpp"
#include "targets/ext/ext.hpp"
#include "targets/zfs/zfs.hpp"

namespace rotlab {

const std::vector<TargetKind>& target_kinds() {
  static const std::vector<TargetKind> kinds = zfs::kinds() + ext::kinds();
  return kinds;
}

std::unique_ptr<Target> make_target(const std::string& name, const TargetOptions& options) {
  return require_named(target_kinds(), name, "target").make(options);
}

}  // namespace rotlab
