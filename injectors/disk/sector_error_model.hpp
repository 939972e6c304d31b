// Latent sector errors as Schroeder, Damouras and Gill found them in the field (FAST 2010).
//
// Their Pareto fits have no scale and no upper bound, and most have no mean. The bounds here are ours.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "common/random.hpp"

namespace rotlab {

struct DriveModel {
  std::string_view name;
  double single_sector_share;  // Of bursts.
  double burst_shape;          // Of the longer ones.
  double gap_shape;
  double count_shape;
};

inline constexpr std::array<DriveModel, 8> kDriveModels{{{"a-1", .9, 1.21, .008, .58},
                                                         {"d-2", .98, 1.79, .022, .81},
                                                         {"e-1", .98, 1.35, .158, .34},
                                                         {"e-2", .96, 1.17, .128, .44},
                                                         {"k-2", .97, 1.2, .017, .63},
                                                         {"k-3", .97, 1.15, .00045, .58},
                                                         {"n-3", .93, 1.25, .077, .31},
                                                         {"o-2", .97, 1.44, .05, .11}}};

inline constexpr std::uint64_t kMostBursts = 1000;
inline constexpr std::uint64_t kMostBurstSectors = 1000;
// The middle of the 20 to 50% that they saw.
inline constexpr double kFirstTenthShare = 0.35;

struct Burst {
  std::uint64_t first_sector = 0;
  std::uint64_t sectors = 0;
  std::uint64_t gap_sectors = 0;  // As drawn, up to the next.
};

// The errors of one drive that has any. They lie together, in its first tenth or in the rest, and wrap around
// there.
std::vector<Burst> draw_sector_errors(const DriveModel& model, std::uint64_t disk_sectors, Random& random);

}  // namespace rotlab
