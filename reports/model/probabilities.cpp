#include "reports/model/probabilities.hpp"

#include <algorithm>
#include <cmath>

#include "common/error.hpp"
#include "reports/model/states.hpp"

namespace rotlab {
namespace {

// The fault's record, as docs/database.md gives it: a list of flips, each with the owner of its page.
constexpr const char* kTrialsOfCell = R"(
SELECT state, repeat, read_bad, persisted, crashed, mountable, injection -> 'flips' AS flips
FROM planned JOIN results USING (id) WHERE cell = ? AND outcome != 'harness-error' ORDER BY repeat)";

struct RandomTrial {
  std::string events;                        // Its letters.
  std::map<std::string, std::size_t> flips;  // By owner.
  std::string state;

  bool had(char event) const { return events.find(event) != std::string::npos; }
};

RandomTrial random_trial(const Row& row, const Json& flips) {
  RandomTrial trial;
  for (const auto& [letter, column] : {std::pair{'R', "read_bad"}, {'W', "persisted"}, {'C', "crashed"}}) {
    if (row.value(column) == Value(1)) trial.events += letter;
  }
  if (trial.had('R') || trial.had('W')) trial.events += 'B';
  if (trial.events.empty() && row.value("mountable") != Value(0)) trial.events = "S";
  for (const Json& flip : flips) ++trial.flips[flip.value("owner", "other")];
  return trial;
}

// Over the trials that hit the owner's pages, or without one over all.
EventChance chance_of(char event, const std::vector<RandomTrial>& trials,
                      const std::optional<std::string>& owner, double confidence) {
  std::map<std::string, Share> by_state;
  for (const RandomTrial& trial : trials) {
    if (owner && !trial.flips.contains(*owner)) continue;
    ++by_state[trial.state].trials;
    if (trial.had(event)) ++by_state[trial.state].count;
  }
  Shares states;
  for (const auto& entry : by_state) states.push_back(entry.second);
  // One state shows nothing of how much states differ, and they can differ by more than trials do.
  const Share all = pooled(states);
  return {.event = event,
          .count = all.count,
          .with_all_flips = states.size() > 1 ? over_states(states, confidence)
                                              : Estimate{.value = all.value(), .has_interval = false}};
}

using FlipCounts = std::vector<std::vector<std::size_t>>;

// Whether one owner's flips are a fixed multiple of the other's, in every trial.
bool always_together(const FlipCounts& flips, std::size_t owner, std::size_t other) {
  const auto& first = *std::ranges::find_if(flips, [&](const auto& trial) { return trial[owner] > 0; });
  return first[other] > 0 && std::ranges::all_of(flips, [&](const auto& trial) {
           return trial[owner] * first[other] == trial[other] * first[owner];
         });
}

// Where all trials that hit an owner have failed, the others' flips explain that as well, unless a trial had
// no others. And failures cannot be divided between owners that are never hit apart.
bool can_be_told(const FlipCounts& flips, const std::vector<bool>& failed, std::size_t owner) {
  bool has_evidence = false;
  bool has_failures = false;
  for (std::size_t trial = 0; trial < flips.size(); ++trial) {
    if (flips[trial][owner] == 0) continue;
    has_evidence =
        has_evidence || !failed[trial] || std::ranges::count_if(flips[trial], std::identity()) == 1;
    has_failures = has_failures || failed[trial];
  }
  for (std::size_t other = 0; has_failures && other < flips[0].size(); ++other) {
    if (other != owner && always_together(flips, owner, other)) return false;
  }
  return has_evidence;
}

std::vector<OwnerChances> by_owner(const std::vector<RandomTrial>& trials, std::string_view events,
                                   double confidence) {
  std::map<std::string, OwnerChances> found;
  for (const RandomTrial& trial : trials) {
    for (const auto& [name, count] : trial.flips) {
      OwnerChances& owner = found[name];
      owner.owner = name;
      owner.flips += count;
      ++owner.trials;
    }
  }
  std::vector<OwnerChances> owners;
  owners.reserve(found.size());
  for (const auto& entry : found) owners.push_back(entry.second);
  std::ranges::stable_sort(owners, std::greater(), &OwnerChances::flips);

  std::vector<std::vector<std::size_t>> flips;
  for (RandomTrial trial : trials) {
    flips.emplace_back();
    for (const OwnerChances& owner : owners) flips.back().push_back(trial.flips[owner.owner]);
  }
  for (const char event : events) {
    std::vector<bool> failed(trials.size());
    for (std::size_t index = 0; index < trials.size(); ++index)
      failed[index] = trials[index].had(event) != (event == 'S');
    const std::vector<std::optional<double>> blame = blame_per_flip(flips, failed);
    for (std::size_t number = 0; number < owners.size(); ++number) {
      EventChance& chance =
          owners[number].events.emplace_back(chance_of(event, trials, owners[number].owner, confidence));
      if (const auto fitted = blame[number])
        chance.per_flip = Estimate{.value = event == 'S' ? 1 - *fitted : *fitted};
    }
  }
  return owners;
}

CellChances chances_of(const CellRecord& record, std::size_t flips, const std::vector<RandomTrial>& trials,
                       double confidence, std::string events) {
  CellChances chances{.record = record, .flips = flips, .trials = trials.size()};
  if (!record.cell.audit) std::erase(events, 'W');
  for (const char event : events) {
    EventChance chance = chance_of(event, trials, std::nullopt, confidence);
    if (chances.flips > 0)
      chance.per_flip =
          (event == 'S' ? success_per_flip : failure_per_flip)(chance.with_all_flips, chances.flips);
    if (chance.per_flip) chance.per_flip->has_interval = chance.with_all_flips.has_interval;
    chances.events.push_back(chance);
  }
  chances.owners = by_owner(trials, events, confidence);
  return chances;
}

}  // namespace

// Expectation-maximisation for a noisy OR: each failure is shared among its flips by their present chances.
std::vector<std::optional<double>> blame_per_flip(const std::vector<std::vector<std::size_t>>& flips,
                                                  const std::vector<bool>& failed) {
  constexpr int kRounds = 500;
  const std::size_t owners = flips.empty() ? 0 : flips[0].size();
  std::vector<double> totals(owners);
  for (const auto& trial : flips) std::ranges::transform(totals, trial, totals.begin(), std::plus<double>());
  std::vector<double> chances(owners, 0.05);
  for (int round = 0; round < kRounds; ++round) {
    std::vector<double> blamed(owners);
    for (std::size_t trial = 0; trial < flips.size(); ++trial) {
      if (!failed[trial]) continue;
      double survival = 1;
      for (std::size_t owner = 0; owner < owners; ++owner)
        survival *= std::pow(1 - chances[owner], flips[trial][owner]);
      for (std::size_t owner = 0; owner < owners && survival < 1; ++owner) {
        blamed[owner] += static_cast<double>(flips[trial][owner]) * chances[owner] / (1 - survival);
      }
    }
    for (std::size_t owner = 0; owner < owners; ++owner)
      chances[owner] = std::min(blamed[owner] / std::max(totals[owner], 1.0), 1.0);
  }
  std::vector<std::optional<double>> told(owners);
  for (std::size_t owner = 0; owner < owners; ++owner) {
    if (can_be_told(flips, failed, owner)) told[owner] = chances[owner];
  }
  return told;
}

std::vector<CellChances> probabilities(const Results& results, const std::vector<CellRecord>& cells,
                                       double confidence, std::string_view events) {
  if (!(confidence > 0 && confidence < 1))
    throw InputError("the confidence must lie between 0 and 1, such as 0.95");
  std::vector<CellChances> found;
  results.database().transaction([&] {
    for (const CellRecord& record : cells) {
      if (!record.cell.site.empty()) continue;
      std::vector<RandomTrial> trials;
      std::optional<std::size_t> flips_each;
      results.database().run(kTrialsOfCell, {record.id}, [&](const Row& row) {
        const std::string listed = row.text("flips");
        const Json flips = listed.empty() ? Json() : parse_json(listed);
        if (!flips.is_array()) return;  // Its moment never came.
        flips_each = std::max(flips_each.value_or(0), flips.size());
        trials.emplace_back(random_trial(row, flips)).state = state_label(record.cell, row);
      });
      if (flips_each)
        found.push_back(chances_of(record, *flips_each, trials, confidence, std::string(events)));
    }
  });
  return found;
}

}  // namespace rotlab
