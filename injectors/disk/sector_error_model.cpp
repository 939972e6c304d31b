#include "injectors/disk/sector_error_model.hpp"

#include <algorithm>
#include <cmath>

namespace rotlab {
namespace {

// The whole part of a Pareto variate that is bounded to [least, most + 1).
std::uint64_t bounded_pareto(double shape, std::uint64_t least, std::uint64_t most, Random& random) {
  const auto low = static_cast<double>(least);
  const double beyond = std::pow(low / static_cast<double>(most + 1), shape);
  const double value = low * std::pow(beyond + random.unit() * (1 - beyond), -1 / shape);
  return std::clamp(static_cast<std::uint64_t>(value), least, most);
}

}  // namespace

std::vector<Burst> draw_sector_errors(const DriveModel& model, std::uint64_t disk_sectors, Random& random) {
  const bool early = random.unit() <= kFirstTenthShare;
  const std::uint64_t start = early ? 0 : disk_sectors / 10;
  const std::uint64_t span = early ? disk_sectors / 10 : disk_sectors - start;

  std::vector<Burst> bursts(bounded_pareto(model.count_shape, 1, kMostBursts, random));
  std::uint64_t at = random.below(span);
  for (Burst& burst : bursts) {
    const bool single = random.unit() <= model.single_sector_share;
    const std::uint64_t sectors =
        single ? 1 : bounded_pareto(model.burst_shape, 2, kMostBurstSectors, random);
    burst = {start + at, std::min(sectors, span - at),
             bounded_pareto(model.gap_shape, 1, disk_sectors, random)};
    at = (at + burst.sectors + burst.gap_sectors) % span;
  }
  return bursts;
}

}  // namespace rotlab
