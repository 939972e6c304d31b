#include "reports/model/coverage.hpp"

#include <fmt/core.h>

#include <cmath>

namespace rotlab {
namespace {

constexpr const char* kCoverageOfCell = R"(
SELECT recording, COUNT(*) AS trials,
       COUNT(DISTINCT injection ->> 'moment') AS moments_tried, MAX(injection ->> 'moments') AS moments,
       COUNT(DISTINCT injection ->> 'acknowledgement') AS acknowledgements_tried,
       MAX(injection ->> 'acknowledgements') AS acknowledgements,
       CAST(MAX(injection ->> 'states') AS INTEGER) AS states,
       CAST(MAX(injection ->> 'states_log10') AS REAL) AS states_log10
FROM planned JOIN results USING (id)
WHERE cell = ? AND outcome != 'harness-error' AND injection ->> 'moments' IS NOT NULL GROUP BY recording)";

std::string describe_states(const Coverage& coverage) {
  if (coverage.states) return fmt::format("{} of {}", coverage.trials, *coverage.states);
  if (!coverage.states_log10) return std::to_string(coverage.trials);
  // Rounded up, so that it stays a bound.
  return fmt::format("{} of at most 10^{:.1f}", coverage.trials, std::ceil(*coverage.states_log10 * 10) / 10);
}

}  // namespace

std::vector<Coverage> coverage_of(const Results& results, const std::vector<CellRecord>& cells) {
  std::vector<Coverage> found;
  for (const CellRecord& record : cells) {
    if (!record.cell.site.empty()) continue;
    results.database().run(kCoverageOfCell, {record.id}, [&](const Row& row) {
      Coverage coverage{.record = record,
                        .recording = row.text("recording"),
                        .trials = row.count("trials"),
                        .moments_tried = row.count("moments_tried"),
                        .moments = row.count("moments"),
                        .acknowledgements_tried = row.count("acknowledgements_tried"),
                        .acknowledgements = row.count("acknowledgements")};
      if (!is_null(row.value("states"))) coverage.states = row.count("states");
      if (const Value bound = row.value("states_log10"); !is_null(bound))
        coverage.states_log10 = std::get<double>(bound);
      found.push_back(std::move(coverage));
    });
  }
  return found;
}

Table coverage_table(const std::vector<Coverage>& coverage) {
  Table table{.title = "Power cuts: how much was covered",
              .headings = {"cell", "acknowledgements", "moments", "states"}};
  std::map<std::int64_t, std::size_t> recordings;
  for (const Coverage& entry : coverage) ++recordings[entry.record.id];
  for (const Coverage& entry : coverage) {
    table.rows.push_back({describe(entry.record.cell) +
                              (recordings[entry.record.id] > 1 ? ", recording " + entry.recording : ""),
                          fmt::format("{} of {}", entry.acknowledgements_tried, entry.acknowledgements),
                          fmt::format("{} of {}", entry.moments_tried, entry.moments),
                          describe_states(entry)});
  }
  return table;
}

}  // namespace rotlab
