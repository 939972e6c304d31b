// All that a report says, whatever its format.
#pragma once

#include "reports/model/file_maps.hpp"
#include "reports/model/matrix.hpp"
#include "reports/model/probabilities.hpp"

namespace rotlab {

// Plain text in rows and columns.
struct Table {
  std::string title;
  Strings headings;
  std::vector<Strings> rows;
  std::size_t labels = 1;  // How many of the first columns say what a row is about.
};

struct Finding {
  std::optional<Outcome> outcome;  // Nothing for a finding about the run as a whole.
  std::string sentence;
};

struct CrashGroup {
  std::string signature;
  std::size_t trials = 0;
  TrialId example = 0;
};

struct Report {
  std::string title;
  std::vector<CampaignRecord> campaigns;
  std::vector<CellRecord> cells;
  Tally total;
  std::vector<Finding> findings;  // Worst first.
  std::vector<Matrix> matrices;
  std::vector<CellChances> chances;
  std::vector<FileMap> maps;
  std::vector<CrashGroup> crashes;  // The most frequent first.
};

// Of every campaign in the file, or of one.
Report make_report(const Results& results, const std::optional<std::string>& campaign = {});

Table skipped_table(const std::vector<CellRecord>& cells);
// The probabilities, the maps of files, the crashes and the skipped cells, without those that are empty.
std::vector<Table> further_tables(const Report& report);
// "seed 1, QEMU 7.2, ..."
std::string describe(const CampaignRecord& campaign);
// "reached=1 detected=0 ...", from a row of `trials`.
std::string describe_flags(const Json& row);

}  // namespace rotlab
