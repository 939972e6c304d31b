#include "harness/risk/measurements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "common/named.hpp"
#include "harness/plan/campaign.hpp"
#include "reports/model/layouts.hpp"
#include "reports/model/probabilities.hpp"
#include "targets/registry.hpp"

namespace rotlab {
namespace {

const std::map<std::string, Damage> kDamages{{"disk.read-error", Damage::bad_sector},
                                             {"disk.flip", Damage::corruption},
                                             {"disk.zeros", Damage::corruption},
                                             {"disk.junk", Damage::corruption}};
const std::set<std::string> kUpkeep{"workload", "replace", "recover", "scrub", "evict", "remount", "sync"};

struct Setback {
  DiskSet dead;
  Damage damage = Damage::none;
  std::size_t damaged_disk = 0;
};

// The field rates are of damage that stays, and nearly all of a disk is file data.
std::optional<std::size_t> disk_with_one_damaged_copy(const std::string& step, const Json& fault) {
  const std::string site = fault.value("site", "");
  const Json copies = fault.value(step == "disk.flip" ? "flips" : "extents", Json());
  if ((site != "file-data" && !site.starts_with("path:")) || fault.contains("once") || !copies.is_array() ||
      copies.size() != 1 || !copies[0].contains("disk"))
    return std::nullopt;
  return copies[0].at("disk").get<std::size_t>();
}

// Nothing unless the scenario is dead disks and at most one damaged copy, followed by ordinary upkeep.
std::optional<Setback> setback_of(const Strings& steps, const Json& faults) {
  if (faults.empty() || faults.size() > steps.size()) return std::nullopt;
  Setback setback;
  for (std::size_t index = 0; index < steps.size(); ++index) {
    const std::string& step = steps[index];
    if (index >= faults.size()) {
      if (!kUpkeep.contains(step)) return std::nullopt;
    } else if (step == "disk.fail") {
      setback.dead.merge(faults[index].value("disks", DiskSet()));
    } else {
      const auto disk = disk_with_one_damaged_copy(step, faults[index]);
      if (!kDamages.contains(step) || setback.damage != Damage::none || !disk) return std::nullopt;
      setback.damage = kDamages.at(step);
      setback.damaged_disk = *disk;
    }
  }
  return setback;
}

// Nothing for a campaign that this version of rotlab cannot read.
std::optional<Campaign> campaign_of(const Results& results, const CellRecord& cell) {
  try {
    const CampaignSource source = results.source_of(cell);
    return parse_campaign_text(source.text, source.name, source.folder);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

bool is_of_a_scenario(const Results& results, const CellRecord& cell) {
  const std::optional<Campaign> campaign = campaign_of(results, cell);
  return campaign && find_named(campaign->scenarios, cell.cell.fault) != nullptr;
}

// The stored campaign says what the target is made of. None if that is not known.
std::vector<DiskGroup> groups_of(const Results& results, const CellRecord& cell, std::size_t disks) {
  if (disks == 1) return {{.disks = {0}}};
  const std::optional<Campaign> campaign = campaign_of(results, cell);
  if (!campaign) return {};
  const TargetVariant* variant = find_named(campaign->variants, cell.cell.target);
  const auto target =
      variant != nullptr ? make_target(variant->base.value, variant->options) : make_target(cell.cell.target);
  return target->needs().disks == disks ? target->shape().groups : std::vector<DiskGroup>();
}

std::vector<MeasuredGroups> by_kind(const std::vector<DiskGroup>& groups) {
  std::vector<MeasuredGroups> kinds;
  for (const DiskGroup& group : groups) {
    auto kind = std::ranges::find_if(kinds, [&](const MeasuredGroups& each) {
      return each.role == group.role && each.disks == group.disks.size() && each.tolerated == group.tolerated;
    });
    if (kind == kinds.end()) kind = kinds.insert(kind, {group.role, group.disks.size(), group.tolerated});
    kind->members.push_back(group.disks);
  }
  return kinds;
}

// What a setback comes to in each group that it touches.
std::vector<std::pair<MeasuredGroups*, Hazard>> hazards_of(const Setback& setback, MeasuredLayout& layout) {
  std::vector<std::pair<MeasuredGroups*, Hazard>> hazards;
  for (MeasuredGroups& groups : layout.groups) {
    for (const DiskSet& group : groups.members) {
      Hazard hazard{.damage = group.contains(setback.damaged_disk) ? setback.damage : Damage::none};
      for (const std::size_t disk : setback.dead) hazard.dead_disks += group.count(disk);
      if (hazard != Hazard()) hazards.emplace_back(&groups, hazard);
    }
  }
  return hazards;
}

// Returns why the trial does not count, or nothing. One that lost nothing shows that only if it met all its
// faults, and had no luck.
std::optional<std::string> count_trial(MeasuredLayout& layout, const TrialResult& result,
                                       const Aftermath& aftermath) {
  const auto setback = setback_of(aftermath.steps, result.injection.value("faults", Json::array()));
  if (!setback)
    return "the scenario is not dead disks and at most one damaged copy of data, followed by upkeep";
  const LeftWith left_with = result.left_with.value_or(LeftWith::stuck);
  const bool is_spared = left_with == LeftWith::nothing_lost;
  if (is_spared && !aftermath.not_met.empty()) return "a fault was never met";
  if (is_spared && result.by_chance == true) return "nothing was lost, but only by luck";
  const auto hazards = hazards_of(*setback, layout);
  if (hazards.empty()) return "rotlab does not know the roles of the disks";
  if (hazards.size() > 1) {
    const auto may_do_harm = [](const auto& each) {
      return each.second.damage != Damage::none || each.first->is_fatal(each.second);
    };
    if (!is_spared && std::ranges::none_of(hazards, may_do_harm)) layout.has_dependent_groups = true;
    return "its faults are in several groups of disks";
  }
  Endings& endings = hazards[0].first->hazards[hazards[0].second];
  ++endings.trials;
  if (left_with == LeftWith::wrong_data) ++endings.silent;
  if (left_with == LeftWith::unmountable || left_with == LeftWith::stuck) ++endings.all_lost;
  if (left_with == LeftWith::files_lost || left_with == LeftWith::changes_lost) ++endings.files_lost;
  return std::nullopt;
}

class Measurer {
 public:
  void add_scenarios(const Path& file) {
    const Results results(file);
    results.check_whole();
    std::map<std::int64_t, CellRecord> cells;
    for (const CellRecord& cell : results.cells()) cells.emplace(cell.id, cell);
    std::set<CampaignAndTarget> with_scenarios;
    const auto names = value_names(LeftWith{});
    results.for_each_trial({{"left_with", {names.begin(), names.end()}}}, [&](const TrialRow& row) {
      const CellRecord& cell = cells.at(row.cell);
      with_scenarios.emplace(cell.campaign, cell.cell.target);
      add_trial(results, cell, row);
    });
    require_same_targets(results, with_scenarios, file);
  }

  // These have to wait until every layout is known.
  void add_flips_and_failures(const Path& file) {
    const Results results(file);
    const std::vector<CellRecord> cells = results.cells();
    for (const CellRecord& cell : cells) {
      const auto layout = layouts_.find(cell.cell.target);
      const std::size_t failures = cell.tally.of(Outcome::harness_error);
      if (layout != layouts_.end() && failures > 0 && is_of_a_scenario(results, cell))
        layout->second.not_counted["the harness failed"] += failures;
    }
    std::set<CampaignAndTarget> with_flips;
    for (const CellChances& chances : probabilities(results, cells, 0.95, "B")) {
      const Cell& cell = chances.record.cell;
      const std::optional<Estimate> chance = chances.events.at(0).per_flip;
      if (!layouts_.contains(cell.target) || !chance || !cell.audit) continue;
      with_flips.emplace(chances.record.campaign, cell.target);
      MeasuredLayout& layout = layouts_.at(cell.target);
      const auto key = [](const Estimate& each, const std::string& workload) {
        return std::tuple(each.value, each.high, each.low, workload);
      };
      if (layout.flip_in_memory &&
          key(*chance, cell.workload) < key(*layout.flip_in_memory, layout.flipped_under))
        continue;
      layout.flip_in_memory = chance;
      layout.flipped_under = cell.workload;
    }
    require_same_targets(results, with_flips, file);
  }

  std::vector<MeasuredLayout> layouts() const {
    std::vector<MeasuredLayout> all;
    all.reserve(layouts_.size());
    for (const auto& [name, layout] : layouts_) all.push_back(layout);
    return all;
  }

 private:
  using CampaignAndTarget = std::pair<std::string, std::string>;

  // Two campaigns can give one id to different trials. So only a trial with the same faults and the same
  // result is a repetition, as in a database that has been merged or is given twice.
  void add_trial(const Results& results, const CellRecord& cell, const TrialRow& row) {
    const TrialResult result = row.result();
    const Aftermath aftermath = aftermath_of(result);
    const std::string& target = cell.cell.target;
    MeasuredLayout& layout = layouts_[target];
    if (layout.disks == 0) {
      layout = {target, aftermath.disks, aftermath.usable_disks,
                by_kind(groups_of(results, cell, aftermath.disks))};
    } else if (layout.disks != aftermath.disks) {
      throw InputError("the target \"" + target + "\" has not the same number of disks in all trials");
    }
    const std::string content =
        to_text({row.id(), target, result.injection, aftermath.steps, aftermath.not_met,
                 result.left_with.value_or(LeftWith::stuck), result.by_chance == true});
    if (!seen_.insert(content).second) {
      ++layout.not_counted["another database has the same trial, with the same result"];
    } else if (const auto reason = count_trial(layout, result, aftermath)) {
      ++layout.not_counted[*reason];
    }
  }

  // The trials of one name are pooled, so it must stand for one stack, with the same versions, everywhere.
  void require_same_targets(const Results& results, const std::set<CampaignAndTarget>& used,
                            const Path& file) {
    for (GuestRecord guest : results.guests()) {
      if (!used.contains({guest.campaign, guest.target})) continue;
      for (const char* of_the_host : {"rotlab", "QEMU"}) guest.versions.erase(of_the_host);
      const GuestRecord& first = guests_.try_emplace(guest.target, guest).first->second;
      if (first.family == guest.family && first.versions == guest.versions) continue;
      throw InputError(
          fmt::format("{}: the target \"{}\" has other options or versions than in an earlier "
                      "campaign: give it another name, or rank the two apart",
                      file.string(), guest.target));
    }
  }

  std::map<std::string, MeasuredLayout> layouts_;
  std::set<std::string> seen_;
  std::map<std::string, GuestRecord> guests_;
};

}  // namespace

std::string describe(const Hazard& hazard, const MeasuredGroups& groups, const MeasuredLayout& layout) {
  Strings parts;
  if (hazard.dead_disks > 0) parts.push_back(counted(hazard.dead_disks, "dead disk"));
  if (hazard.damage != Damage::none)
    parts.emplace_back(hazard.damage == Damage::bad_sector ? "a bad sector" : "wrong bytes");
  if (layout.groups.size() == 1 && groups.members.size() == 1) return joined(parts, " and ");
  return fmt::format("{} among the {} disks [{}]", joined(parts, " and "), name_of(groups.role),
                     fmt::join(groups.members.at(0), ", "));
}

std::vector<MeasuredLayout> measure_layouts(const std::vector<Path>& databases) {
  Measurer measurer;
  for (const Path& file : databases) measurer.add_scenarios(file);
  for (const Path& file : databases) measurer.add_flips_and_failures(file);
  return measurer.layouts();
}

}  // namespace rotlab
