#include "reports/model/highlights.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "reports/model/failures.hpp"
#include "reports/model/matrix.hpp"
#include "reports/store/gates.hpp"
#include "reports/store/harm_flags.hpp"

namespace rotlab {
namespace {

constexpr std::size_t kMostNamed = 3;

// What the trials did, in the order of kOutcomes.
constexpr std::array<std::string_view, kOutcomes.size()> kDeeds{
    "gave no verdict, because the harness failed",
    "returned bad data silently",
    "lost durable data silently",
    "crashed the kernel",
    "hung",
    "failed with an error",
    "broke a rule, though every result was right",
    "recovered",
    "gave right results with no sign of the fault",
    "never met a fault"};

using TrialCounter = std::function<std::size_t(const Tally&)>;

std::string count_of_trials(std::size_t count) { return counted(count, "trial"); }

std::string first_few(Strings names, std::size_t total) {
  names.resize(std::min(names.size(), kMostNamed));
  if (total > names.size()) names.push_back(fmt::format("and {} more", total - names.size()));
  return joined(names, ", ");
}

// A share means something only among like trials. Cells that differ only in where within their site the fault
// strikes are alike. Any other axis may be an option of the workload, and keeps cells apart.
class Headlines {
 public:
  Headlines(const std::vector<CellRecord>& cells, const Tally& total) : total_(total) {
    std::set<std::string> workloads;
    for (const CellRecord& record : cells) {
      if (record.tally.finished() == 0) continue;
      Cell place = record.cell;
      for (const char* axis : {"bit", "block", "nth"}) place.axes.erase(axis);
      places_[describe(place)] += record.tally;
      workloads.insert(to_text({place.workload, without_defaults(place).axes}));
    }
    one_workload_ = workloads.size() <= 1;
  }

  // "2 of 7 trials hung", or with several workloads "2 trials hung".
  std::string head(std::size_t count, std::string_view deed) const {
    if (!one_workload_) return fmt::format("{} {}", count_of_trials(count), deed);
    return fmt::format("{} of {} {}", count, count_of_trials(total_.finished()), deed);
  }

  // "2 of 7 trials hung: ext4 disk.flip file-data all read (2 of 3)."
  std::string with_places(const TrialCounter& count, std::string_view deed) const {
    std::vector<std::pair<std::string, Tally>> ranked;
    std::ranges::copy_if(places_, std::back_inserter(ranked),
                         [&](const auto& place) { return count(place.second) > 0; });
    std::ranges::stable_sort(ranked, std::greater(), [&](const auto& place) { return count(place.second); });
    Strings names;
    names.reserve(ranked.size());
    for (const auto& [name, tally] : ranked)
      names.push_back(fmt::format("{} ({} of {})", name, count(tally), tally.finished()));
    return fmt::format("{}: {}.", head(count(total_), deed), first_few(names, names.size()));
  }

 private:
  Tally total_;
  std::map<std::string, Tally> places_;
  bool one_workload_ = true;
};

void add_outcome(std::vector<Highlight>& highlights, const Headlines& headlines, const Tally& total,
                 Outcome outcome) {
  const std::string_view deed = kDeeds.at(static_cast<std::size_t>(outcome));
  const auto count = [&](const Tally& tally) { return tally.of(outcome); };
  if (count(total) > 0) {
    highlights.push_back({.outcome = outcome,
                          .sentence = !is_pass(outcome) ? headlines.with_places(count, deed)
                                                        : headlines.head(count(total), deed) + "."});
  } else if (outcome == Outcome::bad_data && total.verdicts() > 0) {
    highlights.push_back({.sentence = fmt::format("No trial {}.", deed)});
  }
}

}  // namespace

Strings failed_gates(const CellRecord& record) {
  Strings sentences;
  if (record.unexpected == 0) return sentences;
  const auto surprises = [&](const OutcomeInfo& entry) {
    return record.tally.of(entry.outcome) > 0 && !expects(record.cell, entry.outcome);
  };
  if (std::ranges::any_of(kOutcomes, surprises)) {
    Strings allowed;
    for (const Outcome outcome : record.cell.expect) allowed.emplace_back(info(outcome).name);
    sentences.push_back(fmt::format("Expected {} of {}, and got {}.", joined(allowed, " or "),
                                    describe(record.cell), describe(record.tally)));
  }
  for (const Requirement& requirement : record.cell.require) {
    const auto unmet = record.unmet.find(requirement.column);
    if (unmet == record.unmet.end()) continue;
    Strings got;
    for (const auto& [value, trials] : unmet->second)
      got.push_back(fmt::format("{} in {}", describe(value), count_of_trials(trials)));
    sentences.push_back(fmt::format("Required {} of {}, and got {}.", describe(requirement),
                                    describe(record.cell), first_few(got, got.size())));
    if (unmet->second.contains(Value()))
      sentences.back() +=
          fmt::format(" Null means not measured; to allow it, add \"{}\" to the list.", kNullWord);
  }
  if (record.tally.by_chance > 0 && refuses_luck(record.cell)) {
    sentences.push_back(
        fmt::format("The gate of {} wants no harm, and {} escaped it only because the undamaged copy "
                    "happened to be read. "
                    "To allow that, require by_chance = [0, 1, \"{}\"].",
                    describe(record.cell), count_of_trials(record.tally.by_chance), kNullWord));
  }
  if (!record.never_met.empty()) {
    sentences.push_back(fmt::format(
        "The gate of {} fails, because no trial {}. If that is right, add {}.", describe(record.cell),
        record.never_met,
        record.cell.expect.empty() ? "reached = [0, 1] to require" : "\"not-reached\" to expect"));
  }
  return sentences;
}

Strings harm_beside_outcomes(const Tally& tally) {
  Strings sentences;
  for (const HarmFlag& harm : harm_flags()) {
    if (tally.*harm.trials > 0)
      sentences.push_back(fmt::format("{} {}.", count_of_trials(tally.*harm.trials), harm.deed));
  }
  return sentences;
}

std::vector<Highlight> highlights_of(const std::vector<CellRecord>& cells, const Tally& total) {
  std::vector<Highlight> highlights;
  if (total.pending > 0) {
    highlights.push_back(
        {.sentence = fmt::format("The campaign is not finished: {} of {} trials have not run.", total.pending,
                                 total.pending + total.finished())});
  } else if (total.finished() == 0 && !cells.empty()) {
    highlights.push_back({.sentence = "No trial has run, because every cell was skipped."});
  }
  std::size_t failed = 0;
  for (const CellRecord& record : cells) {
    if (record.unexpected == 0 || ++failed > kMostDetailedCells) continue;
    for (const auto& sentence : failed_gates(record)) highlights.push_back({.sentence = sentence});
  }
  if (failed > kMostDetailedCells) {
    highlights.push_back(
        {.sentence = fmt::format("The gate also fails in {}. The JUnit and JSON reports name them all.",
                                 counted(failed - kMostDetailedCells, "more cell"))});
  }
  const Headlines headlines(cells, total);
  for (const OutcomeInfo& entry : kOutcomes) {
    if (entry.outcome < Outcome::error) add_outcome(highlights, headlines, total, entry.outcome);
  }
  for (const HarmFlag& harm : harm_flags()) {
    if (total.*harm.trials > 0)
      highlights.push_back({.sentence = headlines.with_places(std::mem_fn(harm.trials), harm.deed)});
  }
  if (total.retried > 0) {
    highlights.push_back({.sentence = headlines.with_places(
                              std::mem_fn(&Tally::retried),
                              "had an attempt that gave no verdict, whose cause is in failed_attempts")});
  }
  for (const OutcomeInfo& entry : kOutcomes) {
    if (entry.outcome >= Outcome::error) add_outcome(highlights, headlines, total, entry.outcome);
  }
  return highlights;
}

}  // namespace rotlab
