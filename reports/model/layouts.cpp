#include "reports/model/layouts.hpp"

#include <fmt/format.h>

#include <set>

namespace rotlab {
namespace {

std::string some_files(const Strings& paths) {
  constexpr std::size_t kMostNamed = 2;
  if (paths.empty()) return "the workload's files";
  return paths.size() <= kMostNamed ? joined(paths, " and ") : counted(paths.size(), "file");
}

std::string describe_files(const TrialResult& result, const Aftermath& aftermath) {
  switch (*result.left_with) {
    case LeftWith::wrong_data:
      return result.checker.value_or(CheckerResult::clean) == CheckerResult::clean
                 ? "wrong data in silence"
                 : "wrong data in silence, though a scrub or the checker finds damage";
    case LeftWith::unmountable:
      return "will not mount, and nothing recovers it";
    case LeftWith::stuck:
      return "crashes or hangs when read";
    case LeftWith::changes_lost:
      return "synced changes lost from " + some_files(aftermath.lost);
    case LeftWith::files_lost:
      return some_files(aftermath.lost) + " lost, " +
             (aftermath.named.empty()                           ? "not named by the file system"
              : aftermath.named.size() == aftermath.lost.size() ? "and named by the file system"
                                                                : "and some named by the file system");
    case LeftWith::nothing_lost:
      break;
  }
  if (result.by_chance.value_or(false))
    return "nothing lost by chance: the damaged copy was not the one read";
  if (result.outcome == Outcome::crash) return "nothing lost, but the kernel crashed";
  if (result.outcome == Outcome::hang) return "nothing lost, but it hung";
  if (result.outcome == Outcome::error && result.mountable != false) return "nothing lost, but a call failed";
  if (result.outcome == Outcome::violation) return "nothing lost, but a rule is broken";
  return "nothing lost";
}

bool is_sound(const TrialResult& result) {
  return result.left_with == LeftWith::nothing_lost && is_pass(result.outcome) &&
         !result.by_chance.value_or(false) && result.rung.value_or(RungKind::degraded) == RungKind::degraded;
}

void add_ending(std::vector<Ending>& endings, const TrialResult& result) {
  const std::string words = result.left_with ? describe_aftermath(result) : "no verdict";
  auto ending = std::ranges::find(endings, words, &Ending::words);
  if (ending == endings.end()) ending = endings.insert(ending, {words, result.left_with, is_sound(result)});
  ++ending->trials;
}

template <typename Item>
std::size_t place_in(std::vector<Item>& list, const Item& item) {
  const std::size_t place = std::ranges::find(list, item) - list.begin();
  if (place == list.size()) list.push_back(item);
  return place;
}

// The campaigns and scenarios that have a trial with a verdict.
std::set<std::pair<std::string, std::string>> scenarios_in(const Results& results) {
  std::set<std::pair<std::string, std::string>> found;
  results.database().run("SELECT DISTINCT campaign, fault FROM trials WHERE left_with IS NOT NULL", {},
                         [&](const Row& row) { found.emplace(row.text("campaign"), row.text("fault")); });
  return found;
}

void fill_entries(LayoutTable& table, const Results& results) {
  std::map<std::int64_t, std::pair<LayoutTable::Row*, LayoutTable::Entry*>> places;
  for (LayoutTable::Row& row : table.rows) {
    row.entries.resize(table.scenarios.size());
    for (LayoutTable::Entry& entry : row.entries) places[entry.cell] = {&row, &entry};
  }
  const TrialFilter filter{{"campaign", {table.campaign}},
                           {"fault", {table.scenarios.begin(), table.scenarios.end()}}};
  results.for_each_trial(filter, [&](const TrialRow& trial) {
    if (!places.contains(trial.cell)) return;
    const auto [row, entry] = places.at(trial.cell);
    const TrialResult result = trial.result();
    add_ending(entry->endings, result);
    if (const Aftermath aftermath = aftermath_of(result); aftermath.usable_disks > 0)
      row->usable = fmt::format("{:.3g} of {}", aftermath.usable_disks, counted(aftermath.disks, "disk"));
  });
  for (const auto& place : places) {
    std::ranges::sort(place.second.second->endings, {}, [](const Ending& ending) {
      return std::tie(ending.left_with, ending.is_sound, ending.words);
    });
  }
}

}  // namespace

Aftermath aftermath_of(const TrialResult& result) {
  try {
    return result.aftermath.value_or(Json::object()).get<Aftermath>();
  } catch (const Json::exception&) {
    throw InputError("a trial's aftermath is damaged");
  }
}

std::string describe_aftermath(const TrialResult& result) {
  const Aftermath aftermath = aftermath_of(result);
  std::string words = describe_files(result, aftermath);
  if (result.left_with == LeftWith::unmountable) return words;
  if (result.rung == RungKind::degraded) {
    words += "; mounts only degraded";
  } else if (result.rung) {
    words = fmt::format("will not mount; {} recovers it, with {}", aftermath.command, words);
  }
  if (result.left_with != LeftWith::nothing_lost) return words;
  if (!aftermath.not_met.empty())
    words += fmt::format("; the fault of step {} was never met", fmt::join(aftermath.not_met, " and "));
  if (!aftermath.left_out.empty())
    words += fmt::format("; step {} could not run", fmt::join(aftermath.left_out, " and "));
  return words;
}

std::vector<LayoutTable> layout_tables(const Results& results, const std::vector<CellRecord>& cells) {
  const auto scenarios = scenarios_in(results);
  std::vector<LayoutTable> tables;
  Strings campaigns;
  std::map<std::string, Strings> targets;  // By campaign.
  for (const CellRecord& record : cells) {
    if (!scenarios.contains({record.campaign, record.cell.fault})) continue;
    const std::size_t number = place_in(campaigns, record.campaign);
    if (number == tables.size()) tables.push_back({.campaign = record.campaign});
    LayoutTable& table = tables[number];
    const std::size_t row = place_in(targets[record.campaign], record.cell.target);
    if (row == table.rows.size()) table.rows.push_back({.target = record.cell.target, .usable = "not known"});
    const std::size_t column = place_in(table.scenarios, record.cell.fault);
    table.rows[row].entries.resize(table.scenarios.size());
    table.rows[row].entries[column] = {.cell = record.id, .skipped = record.skipped};
  }
  for (LayoutTable& table : tables) fill_entries(table, results);
  return tables;
}

std::string describe(const Ending& ending, const LayoutTable::Entry& entry) {
  std::size_t trials = 0;
  for (const Ending& each : entry.endings) trials += each.trials;
  return entry.endings.size() == 1 ? ending.words
                                   : fmt::format("{} ({} of {})", ending.words, ending.trials, trials);
}

Table in_words(const LayoutTable& layouts) {
  Table table{.title = "What is left of each layout in " + layouts.campaign,
              .headings = {"layout", "usable"},
              .labels = 2};
  table.headings.insert(table.headings.end(), layouts.scenarios.begin(), layouts.scenarios.end());
  for (const LayoutTable::Row& row : layouts.rows) {
    Strings& texts = table.rows.emplace_back(Strings{row.target, row.usable});
    for (const LayoutTable::Entry& entry : row.entries) {
      Strings endings;
      for (const Ending& ending : entry.endings) endings.push_back(describe(ending, entry));
      texts.push_back(endings.empty() && !entry.skipped.empty() ? "n/a" : joined(endings, " / "));
    }
  }
  return table;
}

}  // namespace rotlab
