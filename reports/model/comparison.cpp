#include "reports/model/comparison.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {
namespace {

using Kind = CellChange::Kind;

constexpr double kSignificance = 0.05;

std::size_t at_least_as_bad(const Tally& tally, Outcome limit) {
  std::size_t count = 0;
  for (const OutcomeInfo& entry : kOutcomes) {
    if (entry.outcome != Outcome::harness_error && entry.outcome <= limit) count += tally.of(entry.outcome);
  }
  return count;
}

bool same_shares(const Tally& first, const Tally& second) {
  return std::ranges::all_of(kOutcomes, [&](const OutcomeInfo& entry) {
    return entry.outcome == Outcome::harness_error ||
           first.of(entry.outcome) * second.verdicts() == second.of(entry.outcome) * first.verdicts();
  });
}

struct Shift {
  Kind kind = Kind::noise;
  double chance = 1;
  // Every trial of one run is on the other side of the line from every trial of the other.
  bool total = false;
};

// The least likely shift across any line between worse and better outcomes. Lines below `error` separate
// outcomes that all give right results, so a shift across one is neither a regression nor an improvement.
Shift largest_shift(const Tally& before, const Tally& after) {
  Shift largest;
  for (const OutcomeInfo& line : kOutcomes) {
    const std::size_t earlier = at_least_as_bad(before, line.outcome);
    const std::size_t later = at_least_as_bad(after, line.outcome);
    const double worse = chance_of_increase(earlier, before.verdicts(), later, after.verdicts());
    const double better = chance_of_increase(later, after.verdicts(), earlier, before.verdicts());
    // A tie goes to the graver line, so rounding must not break it.
    if (std::min(worse, better) >= largest.chance * 0.999) continue;
    const Kind kind = line.outcome > Outcome::error ? Kind::different
                      : worse < better              ? Kind::regression
                                                    : Kind::improvement;
    largest = {kind, std::min(worse, better),
               (earlier == 0 && later == after.verdicts()) || (later == 0 && earlier == before.verdicts())};
  }
  return largest;
}

// Holm's step-down method, so that one run's many cells do not raise the chance of a false alarm.
void dismiss_noise(std::vector<CellChange>& sampled) {
  std::ranges::stable_sort(sampled, {}, &CellChange::chance);
  bool significant = true;
  for (std::size_t rank = 0; rank < sampled.size(); ++rank) {
    significant = significant &&
                  sampled[rank].chance * static_cast<double>(sampled.size() - rank) <= kSignificance * 1.001;
    if (!significant) sampled[rank].kind = Kind::noise;
  }
}

}  // namespace

std::vector<CellSample> samples_of(const Results& results) {
  std::map<std::string, CellSample> samples;
  results.database().transaction([&] {
    std::map<std::int64_t, CellSample*> by_id;
    for (const CellRecord& record : results.cells()) {
      if (!record.skipped.empty()) continue;
      by_id[record.id] = &samples.try_emplace(describe(record.cell), CellSample{record.cell}).first->second;
      by_id[record.id]->tally += record.tally;
    }
    results.database().run(
        "SELECT cell, seed FROM planned JOIN results USING (id) WHERE outcome != 'harness-error' ORDER BY "
        "seed",
        Json::array(), [&](Json& row) { by_id.at(row["cell"])->seeds.push_back(row["seed"]); });
  });
  std::vector<CellSample> list;
  list.reserve(samples.size());
  for (auto& entry : samples) list.push_back(std::move(entry.second));
  return list;
}

std::vector<CellChange> compare_samples(const std::vector<CellSample>& before,
                                        const std::vector<CellSample>& after) {
  std::map<std::string, std::pair<CellSample, CellSample>> pairs;
  for (const CellSample& sample : before) pairs[describe(sample.cell)] = {sample, {sample.cell}};
  for (const CellSample& sample : after) pairs[describe(sample.cell)].second = sample;

  std::vector<CellChange> changes;
  std::vector<CellChange> sampled;
  for (const auto& entry : pairs) {
    const auto& [earlier, later] = entry.second;
    if (earlier.tally.verdicts() == 0 || later.tally.verdicts() == 0) {
      changes.push_back({Kind::unmatched, later.cell, earlier.tally, later.tally});
    } else if (!same_shares(earlier.tally, later.tally)) {
      const Shift shift = largest_shift(earlier.tally, later.tally);
      // The same aimed injections with wholly other outcomes are no matter of sampling, however few they are.
      const bool certain = shift.total && earlier.seeds == later.seeds && !later.cell.site.empty();
      (certain ? changes : sampled)
          .push_back({shift.kind, later.cell, earlier.tally, later.tally, shift.chance});
    }
  }
  dismiss_noise(sampled);
  changes.insert(changes.end(), sampled.begin(), sampled.end());
  std::ranges::stable_sort(changes, {}, &CellChange::kind);
  return changes;
}

Table change_table(const std::vector<CellChange>& changes) {
  constexpr std::array kNames{"regression", "improvement", "different", "noise", "unmatched"};
  Table table{"", {"change", "cell", "old", "new", "p"}, {}, 2};
  for (const CellChange& change : changes) {
    table.rows.push_back({kNames.at(static_cast<std::size_t>(change.kind)), describe(change.cell),
                          describe(change.before), describe(change.after),
                          change.kind == Kind::unmatched ? "" : fmt::format("{:.2g}", change.chance)});
  }
  return table;
}

}  // namespace rotlab
