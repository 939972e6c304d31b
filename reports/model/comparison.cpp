// A line divides the outcomes into those at least as bad as one of them, and the rest. Each cell is tested on
// each line, for more trials on the bad side and for fewer. Each of the harm_flags is tested as a further
// line. Harm that a cell did not have before needs no test: that it can happen at all is the change.
#include "reports/model/comparison.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <map>
#include <set>

#include "common/lists.hpp"
#include "reports/model/matrix.hpp"
#include "reports/model/states.hpp"
#include "reports/model/statistics.hpp"
#include "reports/store/harm_flags.hpp"

namespace rotlab {
namespace {

// Together they bound the chance that two runs of the same thing show any change at all, which is 5%.
constexpr double kFalseWorsenings = 0.04;
constexpr double kOtherFalseChanges = 0.01;

std::vector<Tally> states_in(const CellSample& sample) {
  return sample.states.empty() && sample.tally.verdicts() > 0 ? std::vector{sample.tally} : sample.states;
}

Shares shares_of(const CellSample& sample, const std::function<std::size_t(const Tally&)>& count) {
  Shares shares;
  for (const Tally& state : states_in(sample)) shares.push_back({count(state), state.verdicts()});
  return shares;
}

Shares at_least_as_bad(const CellSample& sample, Outcome line) {
  return shares_of(sample, [&](const Tally& state) {
    std::size_t count = 0;
    for (const OutcomeInfo& entry : kOutcomes) {
      if (entry.outcome != Outcome::harness_error && entry.outcome <= line) count += state.of(entry.outcome);
    }
    return count;
  });
}

// Releases word their signatures differently, so the same program counts as the same finding too.
std::vector<Finding> findings_new_in(const CellSample& after, const CellSample& before) {
  std::vector<Finding> findings = after.findings;
  std::erase_if(findings, [&](const Finding& later) {
    return std::ranges::any_of(before.findings, [&](const Finding& earlier) {
      return earlier.signature == later.signature ||
             (earlier.rule == later.rule && earlier.program() == later.program());
    });
  });
  return findings;
}

// Whether the old run had the flag's harm, even if as an outcome.
bool had_harm_of(const HarmFlag& flag, const Tally& tally) {
  const auto had = [&](Outcome outcome) { return tally.of(outcome) > 0; };
  if (tally.*flag.trials > 0) return true;
  if (flag.trials == &Tally::hidden_crashes) return had(Outcome::crash) || had(Outcome::hang);
  if (flag.trials == &Tally::checks_failed || flag.trials == &Tally::warnings ||
      flag.trials == &Tally::failed_controls)
    return false;
  // The other flags are counted only where no result was wrong, so they appear when worse harm is mended.
  return had(Outcome::bad_data) || had(Outcome::data_loss) || (!flag.is_failure && had(Outcome::error));
}

// An outcome that only takes the place of a worse one is no new harm, unless it brings the kernel down or
// breaks a rule.
Strings harm_new_in(const CellSample& after, const CellSample& before) {
  Strings harms;
  const Tally& earlier = before.tally;
  for (const OutcomeInfo& entry : kOutcomes) {
    const Outcome outcome = entry.outcome;
    if (outcome == Outcome::harness_error || is_pass(outcome)) continue;
    if (after.tally.of(outcome) == 0 || earlier.of(outcome) > 0) continue;
    const bool first_crash =
        (outcome == Outcome::crash || outcome == Outcome::hang) &&
        earlier.of(Outcome::crash) + earlier.of(Outcome::hang) + earlier.hidden_crashes == 0;
    const bool first_violation = outcome == Outcome::violation &&
                                 earlier.broken_rules + earlier.warnings == 0 &&
                                 pooled(at_least_as_bad(before, Outcome::hang)).count == 0;
    if (first_crash || first_violation ||
        pooled(at_least_as_bad(after, outcome)).exceeds(pooled(at_least_as_bad(before, outcome))))
      harms.emplace_back(entry.name);
  }
  for (const HarmFlag& flag : harm_flags()) {
    if (after.tally.*flag.trials > 0 && !had_harm_of(flag, earlier)) harms.push_back(flag.name);
  }
  for (const Finding& finding : findings_new_in(after, before))
    harms.push_back(fmt::format("finding {}", finding.id));
  return harms;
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
};

// The same aimed injections with wholly other outcomes are no matter of sampling, however few they are.
Shift test_shift(Change kind, const Shares& from, const Shares& to, bool same_injections) {
  return {.kind = kind,
          .chance = chance_of_increase(from, to),
          .real = same_injections && pooled(from).count == 0 && pooled(to).count == pooled(to).trials};
}

TestedCell test_cell(const CellSample& before, const CellSample& after) {
  TestedCell tested{.change = {.cell = after.cell,
                               .before = before.tally,
                               .after = after.tally,
                               .new_harm = harm_new_in(after, before)}};
  const bool same_injections = before.seeds == after.seeds && !after.cell.site.empty();
  const auto test_line = [&](const Shares& from, const Shares& to, bool grave) {
    const Share earlier = pooled(from);
    const Share later = pooled(to);
    // A line with all trials on one side tests nothing.
    const std::size_t beyond = earlier.count + later.count;
    if (beyond == 0 || beyond == earlier.trials + later.trials) return;
    tested.shifts.push_back(
        test_shift(grave ? Change::regression : Change::different, from, to, same_injections));
    tested.shifts.push_back(
        test_shift(grave ? Change::improvement : Change::different, to, from, same_injections));
    if (later.exceeds(earlier) || earlier.exceeds(later)) tested.differs = true;
    if (grave && later.exceeds(earlier)) tested.some_line_worse = true;
  };
  for (const OutcomeInfo& line : kOutcomes) {
    // A line at an outcome that neither run has repeats another. A shift among passes is neither worse nor
    // better.
    if (before.tally.of(line.outcome) + after.tally.of(line.outcome) > 0)
      test_line(at_least_as_bad(before, line.outcome), at_least_as_bad(after, line.outcome),
                !is_pass(line.outcome));
  }
  for (const HarmFlag& flag : harm_flags()) {
    if (flag.is_failure && before.tally.*flag.trials > 0)
      test_line(shares_of(before, std::mem_fn(flag.trials)), shares_of(after, std::mem_fn(flag.trials)),
                true);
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
  if (!tested.shifts.empty()) change.chance = std::ranges::min(tested.shifts, {}, &Shift::chance).chance;
  if (!change.new_harm.empty()) {
    change.kind = Change::regression;
    return change;
  }
  for (const Change kind : {Change::regression, Change::improvement, Change::different}) {
    const auto found = std::ranges::find_if(
        tested.shifts, [&](const Shift& shift) { return shift.real && shift.kind == kind; });
    if (found == tested.shifts.end()) continue;
    change.chance = found->chance;
    change.kind = kind;
    // A cell that no longer meets its fault has stopped testing anything.
    if (kind != Change::regression && change.after.reached() == 0 && change.cell.fault != "none")
      change.kind = Change::missing;
    if (kind != Change::regression && tested.some_line_worse) change.kind = Change::mixed;
    break;
  }
  return change;
}

std::vector<CellSample> samples_of(const Results& results) {
  results.check_whole();
  std::vector<CellSample> samples;
  results.database().transaction([&] {
    std::map<std::string, std::size_t> places;
    const std::vector<Finding> findings = results.findings();
    for (const CellRecord& record : results.cells()) {
      if (!record.skipped.empty() && record.tally.verdicts() == 0) continue;
      const auto [place, fresh] = places.emplace(key_of_faults(record.cell), samples.size());
      if (fresh) samples.push_back({.cell = record.cell});
      CellSample& sample = samples[place->second];
      const CellSample more = sample_of(results, record);
      // Cells of one state that are pooled count as one state, beside those of several.
      if (!sample.states.empty() || !more.states.empty()) sample.states = states_in(sample) + states_in(more);
      sample.tally += more.tally;
      std::ranges::copy_if(findings, std::back_inserter(sample.findings), [&](const Finding& finding) {
        return finding.campaign == record.campaign && finding.target == record.cell.target;
      });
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
  Comparison comparison = compare_samples(earlier, samples_of(after));
  comparison.database = after.database().file();
  std::set<std::string> failed;
  for (const CellChange& change : comparison.changes) {
    if (change.kind <= Change::missing && failed.size() < kMostDetailedCells)
      failed.insert(key_of_faults(change.cell));
  }
  for (const CellRecord& record : failed.empty() ? std::vector<CellRecord>() : after.cells()) {
    if (!failed.contains(key_of_faults(record.cell))) continue;
    comparison.failures =
        std::move(comparison.failures) +
        (record.tally.verdicts() > 0 ? harmed_trials(after, record) : trials_without_verdict(after, record));
  }
  return comparison;
}

Comparison compare_samples(const std::vector<CellSample>& before, const std::vector<CellSample>& after) {
  Comparison comparison{.without_verdicts = std::ranges::all_of(
                            after, [](const CellSample& sample) { return sample.tally.verdicts() == 0; })};
  std::vector<TestedCell> cells;
  for (const auto& [earlier, later] : pair_samples(before, after)) {
    if (earlier.tally.verdicts() > 0 && later.tally.verdicts() > 0) {
      cells.push_back(test_cell(earlier, later));
      comparison.new_findings = std::move(comparison.new_findings) + findings_new_in(later, earlier);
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
    if (cell.differs || !cell.change.new_harm.empty()) comparison.changes.push_back(conclude(cell));
  }
  std::ranges::stable_sort(comparison.changes, {}, &CellChange::kind);
  return comparison;
}

Table change_table(const Comparison& comparison) {
  Table table{.headings = {"change", "cell", "old", "new", "p"}, .labels = 2};
  for (const CellChange& change : comparison.changes) {
    table.rows.push_back(
        {name_of(change.kind), describe(change.cell), describe(change.before),
         describe(change.after) + (change.new_harm.empty() ? "" : "; new: " + joined(change.new_harm, ", ")),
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
    text += fmt::format(
        " Cells that have lost all their verdicts or no longer meet their fault, which fails the comparison: "
        "{}.",
        comparison.count(missing));
  return text;
}

}  // namespace rotlab
