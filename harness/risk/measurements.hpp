// What trials have shown of each layout: how often a combination of faults loses or corrupts data.
#pragma once

#include <set>

#include "reports/model/statistics.hpp"
#include "reports/store/results.hpp"
#include "targets/upkeep.hpp"

namespace rotlab {

// On one of the group's disks that still work.
enum class Damage { none, bad_sector, corruption };

// What happens within one group of disks, such as a mirror.
struct Hazard {
  std::size_t dead_disks = 0;
  Damage damage = Damage::none;

  bool operator==(const Hazard&) const = default;
  bool operator<(const Hazard& other) const {
    return std::tie(dead_disks, damage) < std::tie(other.dead_disks, other.damage);
  }
};

struct Endings {
  std::size_t trials = 0;
  std::size_t all_lost = 0;
  std::size_t files_lost = 0;  // Some of them, or some synced changes.
  std::size_t silent = 0;
};

// The groups of a layout that have one role, size and redundancy. A trial on one of them counts for all.
struct MeasuredGroups {
  DiskRole role = DiskRole::data;
  std::size_t disks = 0;      // In each group.
  std::size_t tolerated = 0;  // As DiskGroup has it.
  std::vector<DiskSet> members;
  std::map<Hazard, Endings> hazards;

  // Whether so many dead disks take the file system, however a small one has fared in a trial.
  bool is_fatal(const Hazard& hazard) const { return hazard.dead_disks > tolerated; }
};

struct MeasuredLayout {
  std::string target;
  std::size_t disks = 0;
  double usable_disks = 0;
  std::vector<MeasuredGroups> groups;  // None if rotlab does not know how the layout uses its disks.
  // Dead disks in several groups have done harm, though no group had more than it tolerates.
  bool has_dependent_groups = false;
  std::map<std::string, std::size_t> not_counted;  // How many trials of scenarios, by the reason.
  // The chance that one flip anywhere in RAM gives bad data, in the workload for which that is highest.
  std::optional<Estimate> flip_in_memory;
  std::string flipped_under;  // That workload.
};

// "1 dead disk and a bad sector". It names the groups too, if the layout has several kinds.
std::string describe(const Hazard& hazard, const MeasuredGroups& groups, const MeasuredLayout& layout);

// Each target that has a scenario's verdict in one of the databases, by name. The order of the databases
// makes no difference.
std::vector<MeasuredLayout> measure_layouts(const std::vector<Path>& databases);

}  // namespace rotlab
