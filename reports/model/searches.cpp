#include "reports/model/searches.hpp"

#include <fmt/core.h>

#include <cmath>

#include "common/lists.hpp"

namespace rotlab {
namespace {

void add_cell(SearchedTarget& searched, const Results& results, const CellRecord& record) {
  const auto add = [](SomeTrials& all, const SomeTrials& more) {
    all.count += more.count;
    all.first = all.first + more.first;
  };
  const SearchFailures failures = results.failures_of(record);
  searched.cells.push_back(record);
  searched.tally += record.tally;
  searched.failures += failures.grouped + failures.ungrouped.count;
  add(searched.ungrouped, failures.ungrouped);
  add(searched.harness_errors, failures.harness_errors);
}

// With several searches in one report, a target's name alone may not tell them apart.
std::string label_of(const SearchedTarget& searched, const std::vector<SearchedTarget>& all) {
  const bool one_search = all.front().campaign == all.back().campaign;
  return one_search ? searched.target : fmt::format("{} ({})", searched.target, searched.campaign);
}

std::string findings_sentence(const std::vector<SearchedTarget>& targets) {
  std::size_t programs = 0;
  std::size_t findings = 0;
  Strings places;
  for (const SearchedTarget& searched : targets) {
    programs += searched.tally.verdicts();
    findings += searched.findings;
    if (searched.findings > 0)
      places.push_back(fmt::format("{} on {}", searched.findings, label_of(searched, targets)));
  }
  if (findings > 0) {
    return fmt::format("{} in {}: {}.", counted(findings, "finding"), counted(programs, "program"),
                       joined(places, ", "));
  }
  if (programs == 0) return "The search has judged no program.";
  return fmt::format("No finding in {}.", counted(programs, "program"));
}

std::string pairs_tried(const PairCoverage& coverage) {
  return fmt::format("{} of {}", coverage.pairs, coverage.possible_pairs());
}

}  // namespace

std::string SearchedTarget::skipped() const { return tally.finished() == 0 ? cells.at(0).skipped : ""; }

std::vector<SearchedTarget> take_searched_targets(const Results& results, std::vector<CellRecord>& cells) {
  std::vector<SearchedTarget> targets;
  const auto is_searched = [&](const CellRecord& record) {
    return record.cell.workload == kSearchWorkload && results.search(record.campaign);
  };
  for (const CellRecord& record : cells) {
    if (!is_searched(record)) continue;
    auto known = std::ranges::find_if(targets, [&](const SearchedTarget& searched) {
      return searched.campaign == record.campaign && searched.target == record.cell.target;
    });
    if (known == targets.end())
      known = targets.insert(known, {.campaign = record.campaign, .target = record.cell.target});
    add_cell(*known, results, record);
  }
  std::erase_if(cells, is_searched);

  const std::vector<Finding> findings = results.findings();
  for (SearchedTarget& searched : targets) {
    searched.findings = std::ranges::count_if(
        findings, [&](const Finding& finding) { return belongs_to(finding, searched); });
    searched.coverage = results.pair_coverage(searched.campaign, searched.target);
    if (searched.harness_errors.count > 0)
      searched.harness_reason = results.trial(searched.harness_errors.first.at(0)).result.reason;
  }
  return targets;
}

bool belongs_to(const Finding& finding, const SearchedTarget& searched) {
  return finding.campaign == searched.campaign && finding.target == searched.target;
}

std::vector<Highlight> unfinished_searches(const std::vector<CampaignRecord>& campaigns,
                                           const std::vector<SearchedTarget>& targets) {
  std::vector<Highlight> highlights;
  for (const CampaignRecord& campaign : campaigns) {
    if (!campaign.search || campaign.search->settings.supplied) continue;
    const SearchSettings& settings = campaign.search->settings;
    const bool has_time = campaign.search->seconds < settings.seconds.value_or(HUGE_VAL);
    const bool has_programs = std::ranges::any_of(targets, [&](const SearchedTarget& searched) {
      return searched.campaign == campaign.name && searched.skipped().empty() &&
             searched.tally.finished() < settings.programs.value_or(SIZE_MAX);
    });
    if (has_time && has_programs && (settings.seconds || settings.programs))
      highlights.push_back({.sentence = fmt::format("The search \"{}\" is not finished.", campaign.name)});
  }
  return highlights;
}

std::vector<Highlight> search_highlights(const std::vector<SearchedTarget>& targets) {
  if (targets.empty()) return {};
  std::vector<Highlight> highlights{{.sentence = findings_sentence(targets)}};
  for (const SearchedTarget& searched : targets) {
    for (const std::string& sentence : loose_ends(searched))
      highlights.push_back({.sentence = fmt::format("On {}, {}", label_of(searched, targets), sentence)});
  }
  return highlights;
}

Strings loose_ends(const SearchedTarget& searched) {
  Strings sentences;
  if (const std::string reason = searched.skipped(); !reason.empty())
    sentences.push_back(fmt::format("nothing was tried: {}", reason));
  if (const SomeTrials& errors = searched.harness_errors; errors.count > 0) {
    sentences.push_back(fmt::format("{} gave no verdict, because the harness failed. Trial {}: {}",
                                    counted(errors.count, "program"), errors.first.at(0),
                                    searched.harness_reason));
  }
  if (const SomeTrials& ungrouped = searched.ungrouped; ungrouped.count > 0) {
    sentences.push_back(fmt::format("{} failed without being counted to a finding: see trial {}.",
                                    counted(ungrouped.count, "program"), ungrouped.first.at(0)));
  }
  if (const std::size_t refused = searched.tally.of(Outcome::not_reached); refused > 0) {
    sentences.push_back(fmt::format(
        "{} had no cut, because the file system refused a call: see the trials that are not-reached.",
        counted(refused, "program")));
  }
  return sentences;
}

std::string describe(const SearchedTarget& searched) {
  const Strings& lacking = searched.coverage.repertoire.lacking;
  return fmt::format("{}, {}, {}; {} pairs of kinds, in {}{}", counted(searched.tally.verdicts(), "program"),
                     counted(searched.failures, "failure"), counted(searched.findings, "finding"),
                     pairs_tried(searched.coverage), counted(searched.coverage.related_pairs, "relation"),
                     lacking.empty() ? "" : "; it lacks " + joined(lacking, ", "));
}

std::vector<Table> search_tables(const std::vector<SearchedTarget>& targets) {
  Table counts{.title = "What was searched",
               .headings = {"target", "programs", "failures", "findings", "pairs of kinds", "relations"}};
  Table lacks{.title = "Operations that were left out", .headings = {"target", "lacks"}};
  for (const SearchedTarget& searched : targets) {
    const std::string label = label_of(searched, targets);
    const PairCoverage& coverage = searched.coverage;
    counts.rows.push_back({label, std::to_string(searched.tally.verdicts()),
                           std::to_string(searched.failures), std::to_string(searched.findings),
                           pairs_tried(coverage), std::to_string(coverage.related_pairs)});
    if (!coverage.repertoire.lacking.empty())
      lacks.rows.push_back({label, joined(coverage.repertoire.lacking, ", ")});
  }
  std::vector tables{counts, lacks};
  std::erase_if(tables, [](const Table& table) { return table.rows.empty(); });
  return tables;
}

std::string describe(const StoredSearch& search) {
  const SearchSettings& settings = search.settings;
  Strings facts{settings.promise ? "promise " + name_of(*settings.promise) : "each target's own promise",
                "searched for " + minutes_and_seconds(Seconds(search.seconds))};
  if (settings.seconds) facts.back() += " of " + minutes_and_seconds(Seconds(*settings.seconds));
  if (settings.programs)
    facts.push_back(fmt::format("up to {} for each target", counted(*settings.programs, "program")));
  if (settings.supplied) facts.emplace_back("the caller's programs");
  return joined(facts, "; ");
}

}  // namespace rotlab
