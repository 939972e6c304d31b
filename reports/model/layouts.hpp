// Layouts against scenarios: what an operator is left with, in words.
#pragma once

#include "reports/model/table.hpp"
#include "reports/store/results.hpp"

namespace rotlab {

// The trials of one cell that ended alike.
struct Ending {
  std::string words;
  std::optional<LeftWith> left_with;  // Nothing for those without a verdict.
  bool is_sound = false;              // Nothing is lost, and that took neither luck nor an emergency measure.
  std::size_t trials = 0;
};

// One campaign's scenarios. No entry pools two cells.
struct LayoutTable {
  struct Entry {
    std::int64_t cell = 0;
    std::vector<Ending> endings;  // Worst first.
    std::string skipped;          // The reason.
  };
  struct Row {
    std::string target;
    std::string usable;  // "2 of 4 disks".
    std::vector<Entry> entries;
  };

  std::string campaign;
  Strings scenarios;
  std::vector<Row> rows;
};

// One for each campaign that has a finished trial of a scenario.
std::vector<LayoutTable> layout_tables(const Results& results, const std::vector<CellRecord>& cells);

// Empty unless the result is of a scenario.
Aftermath aftermath_of(const TrialResult& result);
// "dir/file lost, and named by the file system". The result must be of a scenario.
std::string describe_aftermath(const TrialResult& result);
// With its share, where the entry has other endings too: "nothing lost (3 of 5)".
std::string describe(const Ending& ending, const LayoutTable::Entry& entry);
Table in_words(const LayoutTable& layouts);

}  // namespace rotlab
