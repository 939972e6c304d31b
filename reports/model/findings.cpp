#include "reports/model/findings.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {
namespace {

constexpr std::size_t kMostPlacesNamed = 3;

// What the trials did, in the order of kOutcomes.
constexpr std::array<std::string_view, kOutcomes.size()> kDeeds{
    "gave no verdict, because the harness failed",
    "returned bad data silently",
    "lost durable data silently",
    "crashed the kernel",
    "hung",
    "failed with an error",
    "recovered",
    "gave right results with no sign of the fault",
    "never met a fault"};

// "most on ext4 disk.flip file-data (3 of 3), ..."
std::string places(const std::vector<CellRecord>& cells, Outcome outcome) {
  std::map<std::string, Tally> tallies;
  for (const CellRecord& record : cells) {
    const Cell& cell = record.cell;
    tallies[describe(Cell{cell.target, cell.fault, cell.site, "", cell.site.empty() ? cell.workload : ""})] +=
        record.tally;
  }
  std::vector<std::pair<std::string, Tally>> ranked(tallies.begin(), tallies.end());
  std::erase_if(ranked, [&](const auto& place) { return place.second.of(outcome) == 0; });
  std::ranges::stable_sort(ranked, std::greater(),
                           [&](const auto& place) { return place.second.of(outcome); });
  Strings named;
  for (const auto& [name, tally] : ranked) {
    if (named.size() < kMostPlacesNamed)
      named.push_back(fmt::format("{} ({} of {})", name, tally.of(outcome), tally.finished()));
  }
  const std::size_t rest = ranked.size() - named.size();
  return joined(named, ", ") + (rest > 0 ? fmt::format(", and {} more", rest) : "");
}

}  // namespace

std::vector<Finding> find_findings(const std::vector<CellRecord>& cells, const Tally& total) {
  std::vector<Finding> findings;
  if (total.pending > 0) {
    findings.push_back({{},
                        fmt::format("The campaign is not finished: {} of {} trials have not run.",
                                    total.pending, total.pending + total.finished())});
  }
  for (const CellRecord& record : cells) {
    if (record.unexpected() == 0) continue;
    Strings allowed;
    for (const Outcome outcome : record.cell.expect) allowed.emplace_back(info(outcome).name);
    findings.push_back({{},
                        fmt::format("Expected {} of {}, and got {}.", joined(allowed, " or "),
                                    describe(record.cell), describe(record.tally))});
  }
  for (const OutcomeInfo& entry : kOutcomes) {
    const std::size_t count = total.of(entry.outcome);
    if (count == 0 && (entry.outcome != Outcome::bad_data || total.verdicts() == 0)) continue;
    const std::string_view deed = kDeeds.at(static_cast<std::size_t>(entry.outcome));
    const std::string share =
        fmt::format("{} of {} trial{} {}", count, total.finished(), total.finished() == 1 ? "" : "s", deed);
    if (count == 0) {
      findings.push_back({{}, fmt::format("No trial {}.", deed)});
    } else {
      findings.push_back({entry.outcome, entry.outcome <= Outcome::error
                                             ? fmt::format("{}: {}.", share, places(cells, entry.outcome))
                                             : share + "."});
    }
  }
  return findings;
}

}  // namespace rotlab
