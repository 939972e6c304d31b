// The kernel's crashes and warnings, grouped by their titles.
#pragma once

#include "reports/model/table.hpp"
#include "reports/store/results.hpp"

namespace rotlab {

struct SignatureGroup {
  std::string signature;
  bool warning = false;  // The kernel warned, and neither crashed nor hung.
  std::size_t trials = 0;
  TrialId example = 0;

  const char* kind() const { return warning ? "warning" : "crash"; }
};

// Of every campaign, or of one. Crashes come before warnings, and the most frequent first.
std::vector<SignatureGroup> signature_groups(const Results& results,
                                             const std::optional<std::string>& campaign);
Table signature_table(const std::vector<SignatureGroup>& groups);

}  // namespace rotlab
