#include "reports/model/probabilities.hpp"

#include <algorithm>
#include <cmath>

#include "common/error.hpp"

namespace rotlab {
namespace {

struct RandomTrial {
  std::string events;                        // Its letters.
  std::map<std::string, std::size_t> flips;  // By owner.

  bool had(char event) const { return events.find(event) != std::string::npos; }
};

RandomTrial random_trial(const Json& row) {
  RandomTrial trial;
  for (const auto& [letter, column] : {std::pair{'R', "read_bad"}, {'W', "persisted"}, {'C', "crashed"}}) {
    if (row[column] == 1) trial.events += letter;
  }
  if (trial.events.empty()) trial.events = "S";
  for (const Json& flip : row["injection"].value("flips", Json::array()))
    ++trial.flips[flip.value("owner", "other")];
  return trial;
}

std::vector<OwnerChances> by_owner(const std::vector<RandomTrial>& trials, std::string_view events,
                                   double confidence) {
  std::map<std::string, OwnerChances> found;
  for (const RandomTrial& trial : trials) {
    for (const auto& [name, count] : trial.flips)
      found[name] = {name, found[name].flips + count, found[name].trials + 1};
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
      owner.events.push_back({event, count, exact_binomial(count, owner.trials, confidence),
                              Estimate{event == 'S' ? 1 - blame[number] : blame[number]}});
    }
  }
  return owners;
}

CellChances chances_of(const CellRecord& record, const std::vector<RandomTrial>& trials, double confidence) {
  CellChances chances{record, record.cell.axes.at("flips"), trials.size()};
  const std::string_view events = record.cell.audit ? kEvents : "RCS";
  for (const char event : events) {
    const std::size_t count =
        std::ranges::count_if(trials, [&](const RandomTrial& trial) { return trial.had(event); });
    EventChance chance{event, count, exact_binomial(count, trials.size(), confidence)};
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

std::vector<CellChances> probabilities(const Results& results, double confidence) {
  if (!(confidence > 0 && confidence < 1))
    throw InputError("the confidence must lie between 0 and 1, such as 0.95");
  std::vector<CellChances> found;
  results.database().transaction([&] {
    std::map<std::int64_t, std::vector<RandomTrial>> trials;
    results.for_each_trial({{"fault", "memory.random"}}, [&](Json& row) {
      if (row["outcome"] != info(Outcome::harness_error).name)
        trials[row["cell"]].push_back(random_trial(row));
    });
    for (const CellRecord& record : results.cells()) {
      if (trials.contains(record.id)) found.push_back(chances_of(record, trials[record.id], confidence));
    }
  });
  return found;
}

}  // namespace rotlab
