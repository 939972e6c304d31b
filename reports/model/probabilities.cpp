#include "reports/model/probabilities.hpp"

#include <algorithm>
#include <cmath>

#include "common/error.hpp"

namespace rotlab {
namespace {

// The fault's record, as docs/database.md gives it: a list of flips, each with the owner of its page.
constexpr const char* kTrialsOfCell = R"(
SELECT read_bad, persisted, crashed, mountable, injection -> 'flips' AS flips
FROM planned JOIN results USING (id) WHERE cell = ? AND outcome != 'harness-error' ORDER BY repeat)";

struct RandomTrial {
  std::string events;                        // Its letters.
  std::map<std::string, std::size_t> flips;  // By owner.

  bool had(char event) const { return events.find(event) != std::string::npos; }
};

RandomTrial random_trial(const Row& row, const Json& flips) {
  RandomTrial trial;
  for (const auto& [letter, column] : {std::pair{'R', "read_bad"}, {'W', "persisted"}, {'C', "crashed"}}) {
    if (row.value(column) == Value(1)) trial.events += letter;
  }
  if (trial.events.empty() && row.value("mountable") != Value(0)) trial.events = "S";
  for (const Json& flip : flips) ++trial.flips[flip.value("owner", "other")];
  return trial;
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
    const std::vector<double> blame = blame_per_flip(flips, failed);
    for (std::size_t number = 0; number < owners.size(); ++number) {
      OwnerChances& owner = owners[number];
      const std::size_t count = std::ranges::count_if(trials, [&](const RandomTrial& trial) {
        return trial.had(event) && trial.flips.contains(owner.owner);
      });
      owner.events.push_back(
          {.event = event,
           .count = count,
           .with_all_flips = exact_binomial(count, owner.trials, confidence),
           .per_flip = Estimate{.value = event == 'S' ? 1 - blame[number] : blame[number]}});
    }
  }
  return owners;
}

CellChances chances_of(const CellRecord& record, std::size_t flips, const std::vector<RandomTrial>& trials,
                       double confidence) {
  CellChances chances{.record = record, .flips = flips, .trials = trials.size()};
  const std::string_view events = record.cell.audit ? kEvents : "RCS";
  for (const char event : events) {
    const std::size_t count =
        std::ranges::count_if(trials, [&](const RandomTrial& trial) { return trial.had(event); });
    EventChance chance{
        .event = event, .count = count, .with_all_flips = exact_binomial(count, trials.size(), confidence)};
    if (chances.flips > 0)
      chance.per_flip =
          (event == 'S' ? success_per_flip : failure_per_flip)(chance.with_all_flips, chances.flips);
    chances.events.push_back(chance);
  }
  chances.owners = by_owner(trials, events, confidence);
  return chances;
}

}  // namespace

// Expectation-maximisation for a noisy OR: each failure is shared among its flips by their present chances.
std::vector<double> blame_per_flip(const std::vector<std::vector<std::size_t>>& flips,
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
  return chances;
}

std::vector<CellChances> probabilities(const Results& results, const std::vector<CellRecord>& cells,
                                       double confidence) {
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
        if (flips.is_array()) flips_each = std::max(flips_each.value_or(0), flips.size());
        trials.push_back(random_trial(row, flips));
      });
      if (flips_each) found.push_back(chances_of(record, *flips_each, trials, confidence));
    }
  });
  return found;
}

}  // namespace rotlab
