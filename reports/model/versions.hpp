// Cells and findings against the versions that they ran on.
#pragma once

#include "reports/model/table.hpp"
#include "reports/store/results.hpp"

namespace rotlab {

// Targets of one campaign that differ only in their guests' versions.
struct Family {
  std::vector<GuestRecord> members;  // Oldest first.
  Strings labels;  // For each, the versions that tell it from the others: "Linux 6.1.170-3".
};

// The guests must be of one family.
Family in_order_of_versions(std::vector<GuestRecord> guests);
// Those that have more than one version.
std::vector<Family> families_among(const std::vector<GuestRecord>& guests);

// The label of the first answer that is not as those before it, with that answer: "Linux 6.12.8-1 (absent)".
// Only those count in which the program could be judged.
std::string first_to_differ(const Strings& labels, const std::vector<std::optional<Presence>>& answers);

// For each family, a table of its cells and one of its findings. Empty tables are left out.
std::vector<Table> version_tables(const Results& results, const std::vector<CellRecord>& cells,
                                  const std::vector<Finding>& findings);

}  // namespace rotlab
