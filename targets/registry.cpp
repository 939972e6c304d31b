#include "targets/registry.hpp"

#include "common/named.hpp"
#include "targets/btrfs/btrfs.hpp"
#include "targets/defined/defined.hpp"
#include "targets/ext/ext.hpp"
#include "targets/f2fs/f2fs.hpp"
#include "targets/layer.hpp"
#include "targets/md/md.hpp"
#include "targets/xfs/xfs.hpp"
#include "targets/zfs/zfs.hpp"

namespace rotlab {
namespace {

class Resized : public Layer {
 public:
  Resized(std::unique_ptr<Target> above, std::uint64_t disk_bytes)
      : Layer(std::move(above)), disk_bytes_(disk_bytes) {}

  GuestNeeds needs() const override {
    GuestNeeds needs = Layer::needs();
    needs.disk_bytes = disk_bytes_;
    return needs;
  }

 private:
  std::uint64_t disk_bytes_;
};

}  // namespace

const std::vector<TargetKind>& target_kinds() {
  static const std::vector<TargetKind> kinds =
      zfs::kinds() + ext::kinds() + md::kinds() + xfs::kinds() + btrfs::kinds() + f2fs::kinds();
  return kinds;
}

std::unique_ptr<Target> make_target(const std::string& name, const TargetOptions& options) {
  if (name == kDefinedTarget) return defined::make(options.definition);
  auto target = require_named(target_kinds(), name, "target").make(options);
  if (!options.disk_bytes) return target;
  return std::make_unique<Resized>(std::move(target), *options.disk_bytes);
}

}  // namespace rotlab
