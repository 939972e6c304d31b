#include "reports/model/untested.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "reports/store/campaign_keys.hpp"

namespace rotlab {
namespace {

using Experiment = std::vector<const CellRecord*>;

bool has_no_trials(const Experiment& cells) {
  return std::ranges::all_of(
      cells, [](const CellRecord* record) { return record->tally.finished() + record->tally.pending == 0; });
}

Untested untested_part(const Experiment& cells, const std::string& what) {
  const CellRecord& first = *cells.front();
  Untested part{
      .campaign = first.campaign,
      .sentence = fmt::format("Experiment {} of {} has nothing to test{}: {} was skipped, because {}.",
                              first.cell.experiment + 1, first.campaign, what, describe(first.cell),
                              first.skipped.empty() ? "it has no trial" : first.skipped)};
  for (const CellRecord* record : cells) part.cells.push_back(record->id);
  return part;
}

// A path may rightly be absent under some of an experiment's workloads or targets, but not under all.
void add_unmatched_paths(std::vector<Untested>& parts, const Experiment& cells) {
  std::map<std::string, Experiment> by_place;
  for (const CellRecord* record : cells) {
    const Cell& cell = record->cell;
    by_place[cell.site.empty() ? "in " + cell.fault : "at " + cell.site].push_back(record);
  }
  // A scenario's sites are in its steps, so only the reason for its skip tells of a path.
  const auto names_a_path = [](const CellRecord* record) {
    return record->cell.site.starts_with("path:") ||
           contains_any(record->skipped, {"there is no file ", "no file with any bytes matches "});
  };
  for (const auto& [place, own] : by_place) {
    if (has_no_trials(own) && std::ranges::any_of(own, names_a_path))
      parts.push_back(untested_part(own, " " + place));
  }
}

bool cuts_the_power(const Json& keys, const Cell& cell) {
  const Json steps = key_at(keys, {"scenario", cell.fault, "steps"});
  return cell.fault == "power.cut" ||
         std::ranges::any_of(steps, [](const Json& step) { return key_at(step, {"fault"}) == "power.cut"; });
}

bool has_one_processor(const Json& keys, const std::string& target) {
  Json cpus = key_at(keys, {"target", target, "guest", "cpus"});
  if (cpus.is_null()) cpus = key_at(keys, {"guest", "cpus"});
  return cpus.is_null() || cpus == 1;
}

}  // namespace

std::vector<Untested> untested_parts(const std::vector<CellRecord>& cells,
                                     const std::vector<SearchedTarget>& searched) {
  std::map<std::pair<std::string, int>, Experiment> experiments;
  for (const CellRecord& record : cells) {
    if (record.is_current) experiments[{record.campaign, record.cell.experiment}].push_back(&record);
  }
  std::vector<Untested> parts;
  for (const auto& entry : experiments) {
    if (has_no_trials(entry.second)) {
      parts.push_back(untested_part(entry.second, ""));
    } else {
      add_unmatched_paths(parts, entry.second);
    }
  }
  for (const SearchedTarget& target : searched) {
    if (!target.has_judged() && target.harness_errors.count == 0) {
      parts.push_back(
          {.campaign = target.campaign,
           .sentence = fmt::format("The search {} has judged no program on {}, so it does not pass.",
                                   target.campaign, target.target)});
    }
  }
  return parts;
}

Strings limits_of(const std::vector<CampaignRecord>& campaigns, const std::vector<CellRecord>& cells,
                  const std::vector<SearchedTarget>& searched) {
  std::map<std::string, Json> keys;
  for (const CampaignRecord& campaign : campaigns) keys[campaign.name] = campaign_keys(campaign.text);
  std::size_t judged = 0;
  std::size_t on_one_processor = 0;
  std::size_t unaudited = 0;
  bool has_cuts = false;
  const auto count = [&](const CellRecord& record) {
    if (record.tally.verdicts() == 0) return;
    ++judged;
    if (has_one_processor(keys[record.campaign], record.cell.target)) ++on_one_processor;
    if (!record.cell.audit) ++unaudited;
    has_cuts = has_cuts || cuts_the_power(keys[record.campaign], record.cell);
  };
  std::ranges::for_each(cells, count);
  for (const SearchedTarget& target : searched) std::ranges::for_each(target.cells, count);
  const auto where = [&](std::size_t some) {
    return some == judged ? std::string() : fmt::format(" in {} of {} cells", some, judged);
  };
  Strings sentences;
  if (has_cuts) {
    sentences.emplace_back(
        "The disks have no FUA and take no discards, and each power cut comes from one recorded order of "
        "writes. "
        "So no cut falls between two calls that the file system committed together, and an update that is "
        "not atomic can pass.");
  }
  if (on_one_processor > 0) {
    sentences.push_back(
        fmt::format("The guest had one processor{}, so races between processors were not tried.",
                    where(on_one_processor)));
  }
  if (unaudited > 0)
    sentences.push_back(fmt::format("With audit = false, no checker ran{}.", where(unaudited)));
  return sentences;
}

}  // namespace rotlab
