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
    if (!works() || !(again ? trap_->lasting : trap_->wants(extent, data))) return Filter::write(offset_bytes, data);

    const Mishap mishap = trap_->mishandle(extent);
    const Bytes overwritten = content_of(mishap.stored);
    if (mishap.stored.length_bytes > 0)
      Filter::write(mishap.stored.offset_bytes, data.first(mishap.stored.length_bytes));
    if (again) return mishap.result;

    WriteTrap::Catch& write =
        trap_->caught.emplace_back(WriteTrap::Catch{.extent = extent, .failed = mishap.result != kDone});
    if (write.failed || !std::ranges::equal(content_of(extent), data))
      write.harms.push_back({extent, {data.begin(), data.end()}});
    if (!mishap.stored.overlaps(extent) && content_of(mishap.stored) != overwritten)
      write.harms.push_back({mishap.stored, overwritten});
    return mishap.result;
  }

 private:
  Bytes content_of(const Extent& extent) const {
    Bytes content(extent.length_bytes);
    peek(extent.offset_bytes, content);
    return content;
  }

  std::size_t disk_;
  std::shared_ptr<WriteTrap> trap_;
};

}  // namespace

void set_write_trap(Shim& shim, const std::shared_ptr<WriteTrap>& trap) {
  for (std::size_t disk = 0; disk < shim.disks(); ++disk)
    shim.add_rule(disk, std::make_unique<TrapRule>(disk, trap));
}

}  // namespace rotlab
