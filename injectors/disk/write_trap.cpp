#include "injectors/disk/write_trap.hpp"

#include <algorithm>

namespace rotlab {
namespace {

class TrapRule : public Filter {
 public:
  TrapRule(std::size_t disk, std::shared_ptr<WriteTrap> trap) : disk_(disk), trap_(std::move(trap)) {}

  std::errc write(std::uint64_t offset_bytes, ByteView data) override {
    const Extent extent{disk_, offset_bytes, data.size()};
    const bool again = std::ranges::any_of(
        trap_->caught, [&](const auto& earlier) { return earlier.extent.overlaps(extent); });
    if (!(again ? trap_->lasting : trap_->wants(extent, data))) return Filter::write(offset_bytes, data);

    const std::errc result = trap_->mishandle(below(), offset_bytes, data);
    if (again) return result;
    Bytes stored(data.size());
    peek(offset_bytes, stored);
    trap_->caught.push_back(
        {extent, {data.begin(), data.end()}, result != kDone || !std::ranges::equal(stored, data)});
    return result;
  }

 private:
  std::size_t disk_;
  std::shared_ptr<WriteTrap> trap_;
};

}  // namespace

void set_write_trap(Shim& shim, const std::shared_ptr<WriteTrap>& trap) {
  for (std::size_t disk = 0; disk < shim.disks(); ++disk)
    shim.add_rule(disk, std::make_unique<TrapRule>(disk, trap));
}

}  // namespace rotlab
