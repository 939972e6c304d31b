#include "harness/plan/planner.hpp"

#include <fmt/core.h>

#include <set>
#include <unordered_map>

#include "common/hash.hpp"
#include "common/named.hpp"
#include "harness/plan/experiment.hpp"
#include "harness/plan/named_files.hpp"
#include "harness/plan/setup.hpp"
#include "harness/plan/site_names.hpp"

namespace rotlab {
namespace {

constexpr int kIdentityBits = 48;

// With `block`, a bit counts within that block of 4 KiB.
constexpr std::uint64_t kBitsInABlock = 32768;

struct Axis {
  OptionSpec option;
  std::vector<Json> values;
  std::optional<int> line;  // Nothing unless the experiment gives the key itself.
};

// The cells of one target, fault, site and workload: the product of `copies` and the axes.
struct CellGroup {
  Cell common;
  Strings copies;
  std::vector<Axis> axes;
  const CheckedExperiment* experiment = nullptr;
};

// A cell that gives an implicit option its fallback.
struct SpelledDefaults {
  std::size_t position = 0;  // In the plan.
  std::vector<const Axis*> axes;
};

class Planner {
 public:
  Planner(const Campaign& campaign, const Catalog& catalog) : campaign_(campaign), catalog_(catalog) {}

  Plan plan() {
    check_definitions();
    std::vector<CheckedExperiment> experiments;
    for (const auto& experiment : campaign_.experiments)
      experiments.push_back(check_experiment(campaign_, experiment, catalog_));
    // Cells are counted before any is made, so that too many are refused at once.
    for (std::size_t index = 0; index < experiments.size(); ++index)
      add_groups(experiments[index], static_cast<int>(index));
    plan_.cells.reserve(static_cast<std::size_t>(cells_));
    plan_.trials.reserve(static_cast<std::size_t>(trials_));
    for (const CellGroup& group : groups_) {
      Cell cell = group.common;
      for (const auto& copies : group.copies) {
        cell.copies = copies;
        add_cells(group, cell, 0);
      }
    }
    warn_of_twins();
    add_trials();
    plan_.files = named_files(campaign_);
    plan_.changed_settings = [campaign = campaign_](const Cell& cell, const std::string& earlier_text) {
      return changed_settings(parse_campaign_text(earlier_text, campaign.name), campaign, cell);
    };
    return std::move(plan_);
  }

 private:
  [[noreturn]] void fail(int line, const std::string& cause) const { reject(campaign_.source, line, cause); }

  void check_definitions() const {
    const Strings workloads = names_of(catalog_.workloads());
    for (const Application& application : campaign_.applications) {
      if (std::ranges::count(workloads, application.name) > 1) {
        fail(application.line,
             fmt::format("\"{}\" is a built-in workload: give yours another name", application.name));
      }
    }
    const Strings built_in = catalog_.targets();
    for (const TargetVariant& variant : campaign_.variants) {
      const auto& [base, line] = variant.base;
      if (std::ranges::count(built_in, variant.name) > 0) {
        fail(line, fmt::format("\"{}\" is a built-in target: give the variant another name", variant.name));
      }
      if (std::ranges::count(built_in, base) == 0 && variant.options.definition.make.empty()) {
        fail(line, fmt::format("unknown base \"{}\"{} (see: rotlab list targets)", base,
                               suggestion(base, built_in)));
      }
      at_line(campaign_.source, line, [&] { catalog_.check_options(variant.base.value, variant.options); });
    }
  }

  std::string base_of(const std::string& target) const {
    const TargetVariant* variant = find_named(campaign_.variants, target);
    return variant != nullptr ? variant->base.value : target;
  }

  // A site that one of the experiment's targets has is skipped on the others. So is a plain name that any
  // target has. All else is a mistake.
  void check_site_exists(const CheckedExperiment& experiment, const Located<std::string>& site) const {
    SiteKind kind = SiteKind::none;
    for (const FaultSpec& fault : experiment.faults) {
      if (fault.site == SiteKind::none) continue;
      kind = fault.site;
      for (const auto& target : experiment.targets) {
        if (!matching_sites(catalog_, base_of(target), kind, site.value).empty()) return;
      }
      for (const auto& target : catalog_.targets()) {
        if (find_named(catalog_.sites(target, kind), lower_case(site.value)) != nullptr) return;
      }
    }
    const std::string& target = experiment.targets.front();
    fail(site.line,
         fmt::format("target \"{}\" has no {} site \"{}\"{} ({})", target,
                     kind == SiteKind::disk ? "disk" : "memory", site.value,
                     site_suggestion(catalog_, base_of(target), kind, site.value),
                     base_of(target) == kDefinedTarget ? "it has file-data, any-read, any-write and path:FILE"
                                                       : "see: rotlab list sites " + base_of(target)));
  }

  void add_groups(const CheckedExperiment& experiment, int index) {
    for (const auto& site : experiment.sites) check_site_exists(experiment, site);
    for (const auto& target : experiment.targets) {
      for (const FaultSpec& fault : experiment.faults) {
        Cell cell{.target = target,
                  .fault = fault.name,
                  .expect = experiment.expect,
                  .experiment = index,
                  .require = experiment.require};
        if (fault.site == SiteKind::none) {
          add_site(experiment, fault, {}, cell);
          continue;
        }
        for (const auto& pattern : experiment.sites) {
          const auto sites = matching_sites(catalog_, base_of(target), fault.site, pattern.value);
          for (const SiteSpec& site : sites) add_site(experiment, fault, site, cell);
          if (!sites.empty()) continue;
          cell.site = pattern.value;
          for (const WorkloadSpec& workload : experiment.workloads) {
            cell.workload = workload.name;
            skip(cell, copies_of(experiment, fault),
                 fmt::format("{} has no {} site {}", target, fault.site == SiteKind::disk ? "disk" : "memory",
                             pattern.value));
          }
        }
      }
    }
  }

  static Strings copies_of(const CheckedExperiment& experiment, const FaultSpec& fault) {
    return fault.site == SiteKind::disk ? experiment.copies : Strings{""};
  }

  void skip(Cell cell, const Strings& all_copies, const std::string& reason) {
    for (const auto& copies : all_copies) {
      cell.copies = copies;
      if (skipped_.insert(key_of(cell)).second) plan_.skipped.push_back({cell, reason});
    }
  }

  void add_site(const CheckedExperiment& experiment, const FaultSpec& fault, const SiteSpec& site,
                Cell cell) {
    cell.site = site.name;
    for (const WorkloadSpec& workload : experiment.workloads) {
      cell.workload = workload.name;
      cell.audit = std::ranges::count(experiment.audited, workload.name) > 0;
      cell.setup = setup_of(campaign_, cell);
      if (const auto reason = catalog_.obstacle(base_of(cell.target), cell)) {
        skip(cell, copies_of(experiment, fault), *reason);
        continue;
      }
      CellGroup group{.common = cell, .copies = copies_of(experiment, fault), .experiment = &experiment};
      for (const auto* options : {&fault.options, &workload.options}) {
        for (const OptionSpec& option : *options) {
          if (!option.only_site.empty() && option.only_site != site.name) continue;
          Axis axis = axis_of(experiment, option, site);
          if (!axis.values.empty()) group.axes.push_back(std::move(axis));
        }
      }
      check_places(group, site);
      count_trials(group);
      groups_.push_back(std::move(group));
    }
  }

  void count_trials(const CellGroup& group) {
    auto cells = static_cast<double>(group.copies.size());
    for (const Axis& axis : group.axes) cells *= static_cast<double>(axis.values.size());
    cells_ += cells;
    trials_ += cells * group.experiment->repeat;
    if (trials_ > kMostTrials)
      fail(group.experiment->line,
           fmt::format("the campaign has more than {} trials: split it", kMostTrials));
  }

  Axis axis_of(const CheckedExperiment& experiment, const OptionSpec& option, const SiteSpec& site) const {
    Axis axis{.option = option};
    const auto given = experiment.options.find(option.key);
    if (given == experiment.options.end()) {
      if (!option.fallback.is_null() && !option.implicit) axis.values.push_back(option.fallback);
      return axis;
    }
    axis.line = given->second.front().line;
    for (const auto& [value, line] : given->second) {
      if (option.kind == OptionSpec::Kind::bit && value == "all") {
        if (!site.bits || *site.bits > kMostTrials)
          fail(line, fmt::format("{} is too large for bit = \"all\"", site.name));
        axis.values.clear();
        for (std::uint64_t bit = 0; bit < *site.bits; ++bit) axis.values.emplace_back(bit);
        break;
      }
      axis.values.push_back(value);
    }
    return axis;
  }

  // Refuses a `bit` or `block` that the site cannot have under any options.
  void check_places(const CellGroup& group, const SiteSpec& site) const {
    const auto check = [&](const std::string& key, std::optional<std::uint64_t> bound,
                           const std::string& place, const char* range) {
      const auto given = group.experiment->options.find(key);
      if (!bound || given == group.experiment->options.end() || !has_axis(group, key)) return;
      for (const auto& [value, line] : given->second) {
        if (!value.is_number() || value < *bound) continue;
        fail(line, fmt::format("{} has no {} {}: its {}s are {}0 to {}", place, key, to_text(value), key,
                               range, *bound - 1));
      }
    };
    check("block", site.most_blocks, site.name, "at most ");
    check("bit", site.bits, site.name, "");
    if (has_axis(group, "block")) check("bit", kBitsInABlock, "a block of " + site.name, "at most ");
    check("bit", site.most_bits, site.name, "at most ");
  }

  static bool has_axis(const CellGroup& group, const std::string& key) {
    return std::ranges::any_of(group.axes, [&](const Axis& axis) { return axis.option.key == key; });
  }

  void add_cells(const CellGroup& group, Cell& cell, std::size_t axis) {
    if (axis == group.axes.size()) return add_cell(group, cell);
    for (const Json& value : group.axes[axis].values) {
      cell.axes[group.axes[axis].option.key] = value;
      add_cells(group, cell, axis + 1);
    }
  }

  std::optional<std::size_t> position_of(const std::string& key) const {
    const auto [first, last] = positions_.equal_range(std::hash<std::string>()(key));
    const auto found = std::find_if(
        first, last, [&](const auto& entry) { return key_of(plan_.cells[entry.second]) == key; });
    return found == last ? std::nullopt : std::optional(found->second);
  }

  // A cell that is named twice runs once, as often as either asks.
  void add_cell(const CellGroup& group, const Cell& cell) {
    warn_of_idle_keys(group, cell);
    const std::string key = key_of(cell);
    const auto position = position_of(key);
    if (!position) {
      positions_.emplace(std::hash<std::string>()(key), plan_.cells.size());
      note_spelled_defaults(group, cell);
      plan_.cells.push_back(cell);
      repeats_.push_back(group.experiment->repeat);
      return;
    }
    const Cell& earlier = plan_.cells[*position];
    if (earlier.audit != cell.audit || earlier.expect != cell.expect || earlier.require != cell.require) {
      fail(group.experiment->line,
           fmt::format("experiment {} has the cell {} too, with another audit, expect or require",
                       earlier.experiment + 1, describe(cell)));
    }
    repeats_[*position] = std::max(repeats_[*position], group.experiment->repeat);
  }

  // Once for each experiment and cause. The detail may tell of the first cell that has that cause.
  void warn(const Cell& cell, int line, const std::string& cause, const std::string& detail = {}) {
    if (warned_.emplace(cell.experiment, cause).second)
      plan_.warnings.push_back(fmt::format("{}:{}: warning: {}{}", campaign_.source, line, cause, detail));
  }

  void warn_of_idle_keys(const CellGroup& group, const Cell& cell) {
    const auto ask = [&](const std::string& key, std::optional<int> line) {
      if (!line) return;
      if (const auto reason = catalog_.why_idle(base_of(cell.target), cell, key))
        warn(cell, *line, fmt::format("{} does nothing: {}", key, *reason));
    };
    if (!cell.copies.empty()) ask("copies", group.experiment->copies_line);
    for (const Axis& axis : group.axes) ask(axis.option.key, axis.line);
  }

  void note_spelled_defaults(const CellGroup& group, const Cell& cell) {
    SpelledDefaults spelled{.position = plan_.cells.size()};
    for (const Axis& axis : group.axes) {
      if (axis.option.implicit && cell.axes.at(axis.option.key) == axis.option.fallback)
        spelled.axes.push_back(&axis);
    }
    if (!spelled.axes.empty()) spelled_.push_back(std::move(spelled));
  }

  // Twins are cells that differ only in which defaults they spell out.
  void warn_of_twins() {
    std::unordered_map<std::string, std::size_t> seen;  // By the key without those defaults.
    for (const auto& [position, axes] : spelled_) {
      const Cell& cell = plan_.cells[position];
      Cell bare = cell;
      Json defaults = Json::object();
      for (const Axis* axis : axes) {
        bare.axes.erase(axis->option.key);
        defaults[axis->option.key] = axis->option.fallback;
      }
      const std::string key = key_of(bare);
      const std::size_t twin = seen.emplace(key, position_of(key).value_or(position)).first->second;
      if (twin == position) continue;
      warn(cell, axes[0]->line.value_or(0), describe_axes(defaults) + " is the default",
           fmt::format(", so the cells \"{}\" and \"{}\" do the same", describe(plan_.cells[twin]),
                       describe(cell)));
    }
  }

  void add_trials() {
    for (std::size_t index = 0; index < plan_.cells.size(); ++index) {
      const std::string key = key_of(plan_.cells[index]);
      for (int repeat = 0; repeat < repeats_[index]; ++repeat) {
        const std::string identity = fmt::format("{} {} {}", campaign_.seed, key, repeat);
        plan_.trials.push_back(
            {.id = static_cast<TrialId>(hash_number(identity + " " + campaign_.name) >> (64 - kIdentityBits)),
             .cell = index,
             .repeat = repeat,
             .seed = hash_number(identity) >> (64 - kIdentityBits)});
      }
    }
  }

  const Campaign& campaign_;
  const Catalog& catalog_;
  Plan plan_{
      .name = campaign_.name, .text = campaign_.text, .seed = campaign_.seed, .folder = campaign_.folder};
  std::vector<CellGroup> groups_;
  double cells_ = 0;  // These two count a cell that is named twice as two.
  double trials_ = 0;
  std::vector<int> repeats_;
  std::unordered_multimap<std::size_t, std::size_t>
      positions_;  // Of the plan's cells, by a hash of their keys.
  std::vector<SpelledDefaults> spelled_;
  std::set<std::pair<int, std::string>> warned_;
  std::set<std::string> skipped_;
};

}  // namespace

Plan make_plan(const Campaign& campaign, const Catalog& catalog) { return Planner(campaign, catalog).plan(); }

}  // namespace rotlab
