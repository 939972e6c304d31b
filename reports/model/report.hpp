// All that a report says, whatever its format.
#pragma once

#include "reports/model/coverage.hpp"
#include "reports/model/failures.hpp"
#include "reports/model/file_maps.hpp"
#include "reports/model/finding_page.hpp"
#include "reports/model/highlights.hpp"
#include "reports/model/layouts.hpp"
#include "reports/model/matrix.hpp"
#include "reports/model/probabilities.hpp"
#include "reports/model/searches.hpp"
#include "reports/model/signatures.hpp"
#include "reports/model/structure_maps.hpp"
#include "reports/model/unreached.hpp"
#include "reports/model/untested.hpp"

namespace rotlab {

// What a run comes to. The numbers are the command's exit statuses.
enum class Conclusion { passed = 0, failed = 1, nothing_to_test = 2, harness_failed = 3 };

// It grows with the cells and the findings, and holds no trials.
struct Report {
  std::string title;
  Path database;
  std::vector<CampaignRecord> campaigns;
  std::vector<CellRecord> cells;  // Without those of searches.
  Tally planned;                  // Of those cells.
  Tally total;                    // With the programs of searches.
  std::size_t unexpected = 0;     // Verdicts that fail a gate.
  std::vector<Untested> untested;
  Strings limits;
  // A few trials for each cause of a status other than 0: gates, controls, findings and harness errors.
  FailedTrials failures;
  std::vector<LayoutTable> layouts;
  std::vector<Highlight> highlights;
  std::vector<SearchedTarget> searched;
  std::vector<Finding> findings;
  std::map<FindingId, std::vector<TrialId>> examples;  // The first few trials of each finding.
  std::vector<Table> against_versions;
  std::vector<Table> of_faults;  // What only some faults and keys have to tell. None is empty.
  std::vector<CellChances> chances;
  std::vector<FileMap> maps;
  std::vector<StructureMap> structures;
  std::vector<Coverage> coverage;
  std::vector<UnreachedGroup> unreached;
  std::vector<SignatureGroup> signatures;

  // A failure comes before a part with nothing to test, and that before a harness error.
  Conclusion conclusion() const;
  // For a report that goes elsewhere, and so names its database without the folder.
  FindingPage page_of(const Finding& finding) const;
};

// Of every campaign in the file, or of one.
Report make_report(const Results& results, const std::optional<std::string>& campaign = {});

// The same with only what its conclusion needs: the cells, the searches, the totals and the untested parts.
Report make_summary(const Results& results, const std::optional<std::string>& campaign = {});

// The standard_matrices, but with one for all the scenarios of a campaign.
std::vector<Matrix> matrices_of(const Report& report);

// For a report that goes elsewhere, as with page_of.
Table failure_table(const Report& report);
Table skipped_table(const std::vector<CellRecord>& cells);
// What was and was not tried: the coverage of power cuts, faults that were never met, skipped cells and
// limits. Empty tables are left out.
std::vector<Table> reach_tables(const Report& report);
// The tables against versions, the search_tables, those of faults, the probabilities, the maps of files and
// structures, the signatures, and then the reach_tables.
std::vector<Table> further_tables(const Report& report);
// "NAME: seed 1; QEMU 7.2; ..."
std::string describe(const CampaignRecord& campaign);
// "reached=1 detected=0 ...", without what was not measured.
std::string describe_flags(const TrialResult& result);

}  // namespace rotlab
