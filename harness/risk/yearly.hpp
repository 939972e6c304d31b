// From a layout's measurements and the assumed rates to events a year. docs/risk.md gives the model.
#pragma once

#include "harness/risk/assumptions.hpp"
#include "harness/risk/measurements.hpp"

namespace rotlab {

// What can be `missing`, other than a hazard.
inline constexpr std::string_view kUnknownGroups = "which of its disks stand in for one another";
inline constexpr std::string_view kDependentGroups = "why dead disks in different groups have done harm";

struct YearlyRisk {
  MeasuredLayout layout;
  // A value of 0 means that no trial had such harm. The bounds allow for the range of each rate and for the
  // number of trials. Where something is `missing`, a value is only the least, and its high bound takes that
  // to do harm always.
  Estimate total_losses;                       // Of the whole file system.
  Estimate file_losses;                        // Of some files, or some synced changes.
  Estimate losses;                             // Those two together.
  Estimate silent;                             // Corruptions that come from the disks.
  std::optional<Estimate> silent_from_memory;  // Nothing if that was not measured.
  // Losses and silent corruptions together, if each chance were as high as its few trials allow.
  double worst_case = 0;
  Strings missing;  // The hazards that the layout can meet, and that no trial has measured.
};

// `unknown` is how long bad sectors stay unnoticed.
YearlyRisk yearly_risk(const MeasuredLayout& layout, const Assumptions& assumed, Seconds unknown);

}  // namespace rotlab
