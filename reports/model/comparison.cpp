// A line divides the outcomes into those at least as bad as one of them, and the rest. Each cell is tested on
// each line, for more trials on the bad side and for fewer.
#include "reports/model/comparison.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "common/lists.hpp"
#include "reports/model/matrix.hpp"
#include "reports/model/states.hpp"
#include "reports/model/statistics.hpp"

namespace rotlab {
namespace {

// Together they bound the chance that two runs of the same thing show any change at all, which is 5%.
constexpr double kFalseWorsenings = 0.04;
constexpr double kOtherFalseChanges = 0.01;

std::vector<Tally> states_in(const CellSample& sample) {
  return sample.states.empty() && sample.tally.verdicts() > 0 ? std::vector{sample.tally} : sample.states;
}

Shares at_least_as_bad(const CellSample& sample, Outcome line) {
  Shares shares;
  for (const Tally& state : states_in(sample)) {
    Share& share = shares.emplace_back(Share{.trials = state.verdicts()});
    for (const OutcomeInfo& entry : kOutcomes) {
      if (entry.outcome != Outcome::harness_error && entry.outcome <= line)
        share.count += state.of(entry.outcome);
    }
  }
  return shares;
}

// The hypothesis that one cell has moved across one line in one direction.
struct Shift {
  Change kind = Change::different;  // Or regression, or improvement.
  double chance = 1;
  bool real = false;
};

struct TestedCell {
  CellChange change;
  std::vector<Shift> shifts;  // Gravest line first.
  bool differs = false;
  bool some_line_worse = false;  // However slightly.
  bool new_harm = false;         // Some line graver than `error` has trials beyond it that had none.
};

// The same aimed injections with wholly other outcomes are no matter of sampling, however few they are.
Shift test_shift(Change kind, const Shares& from, const Shares& to, bool same_injections) {
  return {.kind = kind,
          .chance = chance_of_increase(from, to),
          .real = same_injections && pooled(from).count == 0 && pooled(to).count == pooled(to).trials};
}

TestedCell test_cell(const CellSample& before, const CellSample& after) {
  TestedCell tested{.change = {.cell = after.cell, .before = before.tally, .after = after.tally}};
  const bool same_injections = before.seeds == after.seeds && !after.cell.site.empty();
  for (const OutcomeInfo& line : kOutcomes) {
    const Shares from = at_least_as_bad(before, line.outcome);
    const Shares to = at_least_as_bad(after, line.outcome);
    const Share earlier = pooled(from);
    const Share later = pooled(to);
    // A line at an outcome that neither run has repeats another, and one with all trials on a side tests
    // nothing.
    const std::size_t beyond = earlier.count + later.count;
    if (before.tally.of(line.outcome) + after.tally.of(line.outcome) == 0) continue;
    if (beyond == 0 || beyond == earlier.trials + later.trials) continue;
    // The outcomes after `error` all give right results, so a shift among them is neither worse nor better.
    const bool grave = line.outcome <= Outcome::error;
    tested.shifts.push_back(
        test_shift(grave ? Change::regression : Change::different, from, to, same_injections));
    tested.shifts.push_back(
        test_shift(grave ? Change::improvement : Change::different, to, from, same_injections));
    if (later.exceeds(earlier) || earlier.exceeds(later)) tested.differs = true;
    if (grave && later.exceeds(earlier)) tested.some_line_worse = true;
    if (line.outcome < Outcome::error && earlier.count == 0) tested.new_harm = true;
  }
  return tested;
}

// Holm's step-down method, over every test of every cell.
void mark_real_shifts(std::vector<Shift*> shifts, double false_alarms) {
  std::ranges::stable_sort(shifts, {}, &Shift::chance);
  for (std::size_t rank = 0; rank < shifts.size(); ++rank) {
    if (shifts[rank]->chance * static_cast<double>(shifts.size() - rank) > false_alarms) return;
    shifts[rank]->real = true;
  }
}

// Worsening comes first. A cell that has changed is better, or no worse, only if no line says otherwise.
CellChange conclude(const TestedCell& tested) {
  CellChange change = tested.change;
  change.chance = std::ranges::min(tested.shifts, {}, &Shift::chance).chance;
  for (const Change kind : {Change::regression, Change::improvement, Change::different}) {
    const auto found = std::ranges::find_if(
        tested.shifts, [&](const Shift& shift) { return shift.real && shift.kind == kind; });
    if (found == tested.shifts.end()) continue;
    change.chance = found->chance;
    change.kind = kind;
    if (kind == Change::improvement && change.after.of(Outcome::not_reached) == change.after.verdicts())
      change.kind = Change::different;
    if (kind != Change::regression && tested.some_line_worse)
      change.kind = tested.new_harm ? Change::regression : Change::mixed;
    break;
  }
  return change;
}

std::vector<CellSample> samples_of(const Results& results) {
  results.check_whole();
  std::vector<CellSample> samples;
  results.database().transaction([&] {
    std::map<std::string, std::size_t> places;
    for (const CellRecord& record : results.cells()) {
      if (!record.skipped.empty() && record.tally.verdicts() == 0) continue;
      const auto [place, fresh] = places.emplace(key_of_faults(record.cell), samples.size());
      if (fresh) samples.push_back({.cell = record.cell});
      CellSample& sample = samples[place->second];
      const CellSample more = sample_of(results, record);
      // Cells of one state that are pooled count as one state, beside those of several.
      if (!sample.states.empty() || !more.states.empty()) sample.states = states_in(sample) + states_in(more);
      sample.tally += more.tally;
      sample.seeds = std::move(sample.seeds) + more.seeds;
      std::ranges::sort(sample.seeds);
    }
  });
  return samples;
}

// Whether each axis has the same value in both cells, or is left to its default in both.
bool differ_only_in_defaults(const Cell& first, const Cell& second) {
  Json given = without_defaults(first).axes;
  given.update(without_defaults(second).axes);
  const auto as_given = [&](Cell cell) {
    std::erase_if(cell.defaults, [&](const std::string& key) { return given.contains(key); });
    return key_of_faults(without_defaults(cell));
  };
  return as_given(first) == as_given(second);
}

// Equal cells are paired first. A release may change a default or add a key, so a cell that is left over then
// goes with one that differs only in its defaults. A cell without a partner gets one without trials.
std::vector<std::pair<CellSample, CellSample>> pair_samples(const std::vector<CellSample>& before,
                                                            const std::vector<CellSample>& after) {
  std::map<std::string, const CellSample*> unpaired;
  std::set<std::string> keys_with_defaults;
  for (const CellSample& sample : after) unpaired[key_of_faults(sample.cell)] = &sample;
  std::map<std::string, std::pair<CellSample, CellSample>> pairs;
  std::vector<const CellSample*> left_over;
  for (const CellSample& sample : before) {
    const std::string key = key_of_faults(sample.cell);
    const auto equal = unpaired.extract(key);
    pairs[key] = {sample, equal ? *equal.mapped() : CellSample{.cell = sample.cell}};
    if (!equal) left_over.push_back(&sample);
  }
  for (const auto* run : {&before, &after}) {
    for (const CellSample& sample : *run)
      keys_with_defaults.insert(sample.cell.defaults.begin(), sample.cell.defaults.end());
  }
  const auto group_of = [&](Cell cell) {
    for (const std::string& key : keys_with_defaults) cell.axes.erase(key);
    return key_of_faults(cell);
  };
  std::multimap<std::string, const CellSample*> candidates;
  for (const auto& entry : unpaired) candidates.emplace(group_of(entry.second->cell), entry.second);
  for (const CellSample* sample : left_over) {
    const auto [first, last] = candidates.equal_range(group_of(sample->cell));
    const auto partner = std::find_if(first, last, [&](const auto& candidate) {
      return differ_only_in_defaults(sample->cell, candidate.second->cell);
    });
    if (partner == last) continue;
    pairs[key_of_faults(sample->cell)].second = *partner->second;
    candidates.erase(partner);
  }
  for (const auto& entry : candidates) pairs[key_of_faults(entry.second->cell)].second = *entry.second;
  std::vector<std::pair<CellSample, CellSample>> ordered;
  ordered.reserve(pairs.size());
  for (auto& entry : pairs) ordered.push_back(std::move(entry.second));
  return ordered;
}

}  // namespace

CellSample sample_of(const Results& results, const CellRecord& record) {
  CellSample sample{record.cell, record.tally};
  if (states_of(record.cell) > 1) sample.states = tallies_by_state(results, record);
  results.database().run(
      "SELECT seed FROM planned JOIN results USING (id) WHERE cell = ? AND outcome != 'harness-error' ORDER "
      "BY seed",
      {record.id}, [&](const Row& row) { sample.seeds.push_back(row.count("seed")); });
  return sample;
}

std::size_t Comparison::count(Change kind) const {
  return std::ranges::count(changes, kind, &CellChange::kind);
}

Comparison compare_results(const Results& before, const Results& after) {
  const auto earlier = samples_of(before);
  return compare_samples(earlier, samples_of(after));
}

Comparison compare_samples(const std::vector<CellSample>& before, const std::vector<CellSample>& after) {
  Comparison comparison{.without_verdicts = std::ranges::all_of(
                            after, [](const CellSample& sample) { return sample.tally.verdicts() == 0; })};
  std::vector<TestedCell> cells;
  for (const auto& [earlier, later] : pair_samples(before, after)) {
    if (earlier.tally.verdicts() > 0 && later.tally.verdicts() > 0) {
      cells.push_back(test_cell(earlier, later));
      continue;
    }
    comparison.changes.push_back({.kind = earlier.tally.verdicts() > 0 ? Change::missing : Change::unmatched,
                                  .cell = later.cell,
                                  .before = earlier.tally,
                                  .after = later.tally});
  }
  std::vector<Shift*> worsenings;
  std::vector<Shift*> others;
  for (TestedCell& cell : cells) {
    for (Shift& shift : cell.shifts)
      (shift.kind == Change::regression ? worsenings : others).push_back(&shift);
  }
  mark_real_shifts(worsenings, kFalseWorsenings);
  mark_real_shifts(others, kOtherFalseChanges);
  for (const TestedCell& cell : cells) {
    if (cell.differs) comparison.changes.push_back(conclude(cell));
  }
  std::ranges::stable_sort(comparison.changes, {}, &CellChange::kind);
  return comparison;
}

Table change_table(const Comparison& comparison) {
  Table table{.headings = {"change", "cell", "old", "new", "p"}, .labels = 2};
  for (const CellChange& change : comparison.changes) {
    table.rows.push_back({name_of(change.kind), describe(change.cell), describe(change.before),
                          describe(change.after),
                          change.chance ? fmt::format("{:.2g}", *change.chance) : ""});
  }
  return table;
}

std::string describe(const Comparison& comparison) {
  using enum Change;
  std::string text = fmt::format(
      "Regressions: {}. Improvements: {}. Different and no worse: {}. Within sampling noise: {}. "
      "Without a verdict in one run: {}.",
      comparison.count(regression), comparison.count(improvement), comparison.count(different),
      comparison.count(noise), comparison.count(missing) + comparison.count(unmatched));
  if (comparison.count(mixed) > 0)
    text += fmt::format(" Changed, and perhaps worse: {}.", comparison.count(mixed));
  if (comparison.without_verdicts)
    return text + " The new run has no verdicts at all, which fails the comparison.";
  if (comparison.count(missing) > 0)
    text += fmt::format(" Cells that have lost all their verdicts, which fails the comparison: {}.",
                        comparison.count(missing));
  return text;
}

}  // namespace rotlab
