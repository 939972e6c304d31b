#include "harness/plan/planner.hpp"

#include <fmt/core.h>

#include <set>

#include "common/hash.hpp"
#include "common/lists.hpp"
#include "common/named.hpp"
#include "harness/plan/experiment.hpp"
#include "harness/plan/hypercube.hpp"
#include "harness/plan/moment.hpp"
#include "harness/plan/named_files.hpp"
#include "harness/plan/repeats.hpp"
#include "harness/plan/scenario.hpp"
#include "harness/plan/setup.hpp"
#include "harness/plan/site_names.hpp"
#include "harness/plan/warnings.hpp"

namespace rotlab {
namespace {

// With `block`, a bit counts within that block of 4 KiB.
constexpr std::uint64_t kBitsInABlock = 32768;

const char* adjective_of(SiteKind kind) {
  return kind == SiteKind::call ? "" : kind == SiteKind::disk ? "disk " : "memory ";
}

class Planner {
 public:
  // Makes every check.
  Planner(const Campaign& campaign, const Catalog& catalog) : campaign_(campaign), catalog_(catalog) {
    check_definitions();
    for (const ScenarioTable& table : campaign_.scenarios)
      scenarios_[table.name] = check_scenario(campaign_.source, table, catalog_);
    for (const auto& experiment : campaign_.experiments)
      experiments_.push_back(check_experiment(campaign_, experiment, catalog_));
    // Cells are counted before any is made, so that too many are refused at once.
    for (std::size_t index = 0; index < experiments_.size(); ++index) {
      const std::size_t first = groups_.size();
      add_groups(experiments_[index], static_cast<int>(index));
      if (const auto count = experiments_[index].sample)
        draw_sample(std::span(groups_).subspan(first), *count);
    }
    for (const CellGroup& group : groups_) add_cells(group);
    keep_empty_experiments_apart();
    check_guests();
  }

  const std::vector<DistinctCells::Entry>& cells() const { return cells_.entries(); }

  Plan plan_without_cells() const {
    Strings warnings = warnings_.messages();
    for (const NamedProgram& named : campaign_.own.programs) warnings = std::move(warnings) + named.warnings;
    return {.name = campaign_.name,
            .text = campaign_.text,
            .seed = campaign_.seed,
            .skipped = skipped_,
            .folder = campaign_.folder,
            .files = named_files(campaign_),
            .warnings = warnings,
            .emulated = emulated_,
            .changed_settings = [campaign = campaign_](const Cell& cell, const std::string& earlier_text) {
              return changed_settings(parse_campaign_text(earlier_text, campaign.name), campaign, cell);
            }};
  }

 private:
  [[noreturn]] void fail(int line, const std::string& cause) const { reject(campaign_.source, line, cause); }

  void check_definitions() const {
    const Strings workloads = names_of(workloads_);
    const auto check_name = [&](const auto& own) {
      if (find_named(campaign_.own.applications, own.name) != nullptr &&
          find_named(campaign_.own.programs, own.name) != nullptr)
        fail(own.line, fmt::format("\"{}\" is both a workload and a program: rename one", own.name));
      if (std::ranges::count(workloads, own.name) > 1)
        fail(own.line, fmt::format("\"{}\" is a built-in workload: give yours another name", own.name));
    };
    std::ranges::for_each(campaign_.own.applications, check_name);
    std::ranges::for_each(campaign_.own.programs, check_name);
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

  Strings faults_of(const Cell& cell) const {
    if (!scenarios_.contains(cell.fault)) return {cell.fault};
    Strings faults{"none"};
    for (const ScenarioStep& step : scenarios_.at(cell.fault)) {
      if (!step.cell.fault.empty()) faults.push_back(step.cell.fault);
    }
    return faults;
  }

  std::string needs_emulation(const Cell& cell) const {
    if (!scenarios_.contains(cell.fault)) return catalog_.needs_emulation(cell);
    for (const ScenarioStep& step : scenarios_.at(cell.fault)) {
      std::string cause = step.cell.fault.empty() ? "" : catalog_.needs_emulation(step.cell);
      if (!cause.empty()) return cause;
    }
    return {};
  }

  void check_guests() const {
    std::set<std::pair<std::string, std::string>> checked;
    for (const CellGroup& group : groups_) {
      const Cell& cell = group.common;
      if (!checked.emplace(cell.target, cell.fault).second) continue;
      for (const std::string& fault : faults_of(cell)) {
        at_line(campaign_.source, campaign_.guest_of(cell.target).line,
                [&] { catalog_.in_guest_of(cell.target).check_guest(base_of(cell.target), fault); });
      }
    }
  }

  struct Matches {
    std::vector<SiteSpec> sites;
    std::string unknowable;  // Why the guest cannot tell, if it cannot.
  };

  Matches sites_of(const std::string& target, SiteKind kind, const std::string& pattern) const {
    try {
      return {matching_sites(catalog_.in_guest_of(target), base_of(target), kind, pattern)};
    } catch (const NotApplicable& obstacle) {
      return {.unknowable = obstacle.what()};
    }
  }

  // The cells of the targets that lack it are skipped, as long as one has it.
  void check_function(const Strings& targets, const Located<std::string>& name,
                      const std::string& where) const {
    if (name.value.find(':') != std::string::npos)
      fail(name.line, fmt::format(R"({}"{}" is no function's name: the key nth says which call fails)", where,
                                  name.value));
    for (const std::string& target : targets) {
      if (catalog_.in_guest_of(target).has_function(base_of(target), name.value)) return;
    }
    const Strings known = catalog_.in_guest_of(targets.front()).functions(base_of(targets.front()));
    fail(name.line, fmt::format("{}the kernel of target \"{}\" has no function \"{}\", or has inlined it{}",
                                where, targets.front(), name.value, function_suggestion(name.value, known)));
  }

  void check_moment(const Strings& targets, const Located<Json>& at, const std::string& where = {}) const {
    const Moment moment = Moment::parse(at.value);
    if (!moment.function.empty()) check_function(targets, {moment.function, at.line}, where);
  }

  // A site that one of the experiment's targets has is skipped on the others. So is a plain name that any
  // target has. All else is a mistake.
  void check_site_exists(const CheckedExperiment& experiment, const Located<std::string>& site,
                         const std::string& where = {}) const {
    SiteKind kind = SiteKind::none;
    for (const FaultSpec& fault : experiment.faults) {
      if (fault.site == SiteKind::none) continue;
      kind = fault.site;
      for (const auto& target : experiment.targets) {
        const Matches matches = sites_of(target, kind, site.value);
        if (!matches.sites.empty() || !matches.unknowable.empty()) return;
      }
      for (const auto& target : catalog_.targets()) {
        if (find_named(catalog_.sites(target, kind), lower_case(site.value)) != nullptr) return;
      }
    }
    if (kind == SiteKind::call) {
      const std::string call = call_site(site.value);
      if (call.empty())
        fail(site.line,
             fmt::format(R"({}the site of this fault is "call:FUNCTION", and not "{}")", where, site.value));
      return check_function(experiment.targets, {call.substr(kCallPrefix.size()), site.line}, where);
    }
    const std::string& target = experiment.targets.front();
    fail(site.line,
         fmt::format("{}target \"{}\" has no {}site \"{}\"{} ({})", where, target, adjective_of(kind),
                     site.value,
                     site_suggestion(catalog_.in_guest_of(target), base_of(target), kind, site.value),
                     base_of(target) == kDefinedTarget ? "it has file-data, any-read, any-write and path:FILE"
                                                       : "see: rotlab list sites " + base_of(target)));
  }

  // Why the target cannot take the site of some step; nothing if it can take all.
  std::optional<std::string> lacking_site(const CheckedExperiment& experiment, const Cell& cell) const {
    for (const ScenarioStep& step : scenarios_.at(cell.fault)) {
      const std::string where = mention_step(cell.fault, step.number);
      if (step.cell.axes.contains("at"))
        check_moment(experiment.targets, {step.cell.axes["at"], step.line}, where);
      if (step.cell.site.empty()) continue;
      const FaultSpec& fault = *find_named(faults_, step.cell.fault);
      CheckedExperiment alone{.targets = experiment.targets, .faults = {fault}};
      check_site_exists(alone, {step.cell.site, step.line}, where);
      const auto [sites, unknowable] = sites_of(cell.target, fault.site, step.cell.site);
      if (sites.empty()) {
        return fmt::format("step {}: {}", step.number,
                           unknowable.empty() ? cell.target + " has no site " + step.cell.site : unknowable);
      }
      CellGroup group{.experiment = &alone};
      for (const auto& axis : step.cell.axes.items()) {
        alone.options[axis.key()] = {{axis.value(), step.line}};
        group.axes.push_back({.option = {.key = axis.key()}});
      }
      check_places(group, sites[0], where);
    }
    return std::nullopt;
  }

  void add_scenario(const CheckedExperiment& experiment, Cell cell) {
    const Scenario& scenario = scenarios_.at(cell.fault);
    cell.workload = workload_of(scenario, catalog_);
    cell.audit = !experiment.audited.empty();
    cell.setup = setup_of(campaign_, cell);
    auto reason = lacking_site(experiment, cell);
    if (!reason) reason = scenario_obstacle(scenario, cell.target, base_of(cell.target), catalog_);
    if (reason) return skip(cell, {""}, *reason);
    if (experiment.repeat.all) {
      fail(experiment.line,
           "repeat = \"all\" does not go with a scenario, whose writes differ from one trial to the next: "
           "give a number");
    }
    const int trials = experiment.repeat.trials.value_or(kUsualTrials);
    CellGroup& group = groups_.emplace_back(
        CellGroup{.common = cell, .copies = {""}, .experiment = &experiment, .trials = trials});
    for (const WorkloadSpec& workload : workloads_cut_in(scenario)) plan_cuts(workload, group);
    count_trials(group);
  }

  // Empty if it has no cut. A step without a workload stands as one that acknowledges nothing.
  std::vector<WorkloadSpec> workloads_cut_in(const Scenario& scenario) const {
    std::vector<WorkloadSpec> so_far;
    std::size_t before_last_cut = 0;
    for (const ScenarioStep& step : scenario) {
      const FaultSpec* fault = find_named(faults_, step.cell.fault);
      if (fault != nullptr && fault->cuts_power) before_last_cut = so_far.size();
      const WorkloadSpec* workload = find_named(workloads_, step.cell.workload);
      so_far.push_back(workload != nullptr ? *workload : WorkloadSpec());
    }
    so_far.resize(before_last_cut);
    return so_far;
  }

  void plan_cuts(const WorkloadSpec& workload, CellGroup& group) const {
    at_line(campaign_.source, group.experiment->line, [&] { require_a_check(workload); });
    if (!group.experiment->repeat.trials) group.trials = std::max(group.trials, usual_cuts(workload));
  }

  void add_groups(const CheckedExperiment& experiment, int index) {
    for (const auto& site : experiment.sites) check_site_exists(experiment, site);
    if (const auto moments = experiment.options.find("at"); moments != experiment.options.end()) {
      for (const auto& at : moments->second) check_moment(experiment.targets, at);
    }
    for (const auto& target : experiment.targets) {
      const auto cell_with = [&](const std::string& fault) {
        return Cell{.target = target,
                    .fault = fault,
                    .expect = experiment.expect,
                    .experiment = index,
                    .require = experiment.require,
                    .sampled = experiment.sample.has_value()};
      };
      for (const auto& scenario : experiment.scenarios) add_scenario(experiment, cell_with(scenario));
      for (const FaultSpec& fault : experiment.faults) {
        Cell cell = cell_with(fault.name);
        if (fault.site == SiteKind::none || experiment.sites.empty()) {
          add_site(experiment, fault, {}, cell);
          continue;
        }
        for (const auto& pattern : experiment.sites) {
          const auto [sites, unknowable] = sites_of(target, fault.site, pattern.value);
          for (const SiteSpec& site : sites) add_site(experiment, fault, site, cell);
          if (!sites.empty()) continue;
          cell.site = pattern.value;
          for (const WorkloadSpec& workload : experiment.workloads) {
            cell.workload = workload.name;
            skip(cell, copies_of(experiment, fault),
                 !unknowable.empty()
                     ? unknowable
                     : fmt::format("{} has no {}site {}", target, adjective_of(fault.site), pattern.value));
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
      const auto [place, is_new] = skipped_places_.emplace(key_of(cell), skipped_.size());
      if (is_new) skipped_.push_back({.cell = cell, .reason = reason});
      first_skips_.emplace(cell.experiment, place->second);
    }
  }

  // A cell that several experiments skip is listed once. It goes to one that has no other cell, because a run
  // tells by its skipped cells that an experiment has nothing to test.
  void keep_empty_experiments_apart() {
    for (const auto& [experiment, place] : first_skips_) {
      if (!experiments_with_cells_.contains(experiment)) skipped_[place].cell.experiment = experiment;
    }
  }

  void add_site(const CheckedExperiment& experiment, const FaultSpec& fault, const SiteSpec& site,
                Cell cell) {
    cell.site = site.name;
    for (const WorkloadSpec& workload : experiment.workloads) {
      cell.workload = workload.name;
      cell.audit = std::ranges::count(experiment.audited, workload.name) > 0;
      cell.setup = setup_of(campaign_, cell);
      cell.copies = copies_of(experiment, fault).at(0);
      if (const auto reason = catalog_.obstacle(base_of(cell.target), cell)) {
        skip(cell, copies_of(experiment, fault), *reason);
        continue;
      }
      CellGroup group{.common = cell,
                      .copies = copies_of(experiment, fault),
                      .experiment = &experiment,
                      .default_states = fault.default_states,
                      .trials = experiment.repeat.trials.value_or(kUsualTrials)};
      if (fault.cuts_power) plan_cuts(workload, group);
      const bool sweeps = !experiment.repeat.trials && !experiment.options.contains("nth") &&
                          !experiment.options.contains("block") &&
                          tries_all_by_default(fault, cell, workload);
      group.common.tries_all = sweeps;
      if (experiment.repeat.all) {
        at_line(campaign_.source, experiment.line, [&] { require_something_to_count(fault, cell); });
        group.common.tries_all = true;
      }
      for (const auto* options : {&fault.options, &workload.options}) {
        for (const OptionSpec& option : *options) {
          if (!option.only_site.empty() && option.only_site != site.name) continue;
          OptionSpec on_target = option;
          on_target.fallback = catalog_.default_on(cell.target, option);
          if (sweeps && option.kind == OptionSpec::Kind::ordinal) on_target.fallback = "all";
          Axis axis = axis_of(experiment, on_target, site);
          if (!axis.values.empty()) group.axes.push_back(std::move(axis));
        }
      }
      check_places(group, site);
      count_trials(group);
      groups_.push_back(std::move(group));
    }
  }

  void draw_sample(std::span<CellGroup> groups, std::size_t count) {
    draw_latin_hypercube(groups, count, campaign_.seed);
    for (const CellGroup& group : groups) count_trials(group);
  }

  // A sample's cells count once they are drawn. Until then its groups and their values take memory.
  void count_trials(const CellGroup& group) {
    if (group.experiment->sample && !group.drawn) {
      constexpr std::size_t kMostGroups = 100'000;
      for (const Axis& axis : group.axes) sampled_values_ += axis.values.size();
      if (++sampled_groups_ > kMostGroups || sampled_values_ > kMostTrials || group.size() > 0x1p53)
        fail(group.experiment->line, "there is too much to draw a sample from: name fewer sites or values");
      return;
    }
    const CheckedExperiment& experiment = *group.experiment;
    if (experiment.states > group.trials && !experiment.repeat.all) {
      fail(experiment.states_line, fmt::format("{0} states need at least {0} trials, and repeat is {1}",
                                               *experiment.states, group.trials));
    }
    trials_ += (group.drawn ? static_cast<double>(group.drawn->size()) : group.size()) *
               (experiment.repeat.all ? 1 : group.trials);
    if (trials_ > kMostTrials)
      fail(group.experiment->line,
           fmt::format("the campaign has more than {} trials: split it", kMostTrials));
  }

  Axis axis_of(const CheckedExperiment& experiment, const OptionSpec& option, const SiteSpec& site) const {
    Axis axis{.option = option};
    const auto given = experiment.options.find(option.key);
    if (given == experiment.options.end()) {
      const bool takes_turns = option.kind == OptionSpec::Kind::ordinal && experiment.repeat.all;
      if (!option.fallback.is_null()) axis.values.push_back(takes_turns ? Json("all") : option.fallback);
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
  void check_places(const CellGroup& group, const SiteSpec& site, const std::string& where = {}) const {
    const auto check = [&](const std::string& key, std::optional<std::uint64_t> bound,
                           const std::string& place, const char* range) {
      const auto given = group.experiment->options.find(key);
      if (!bound || given == group.experiment->options.end() || !group.has_axis(key)) return;
      for (const auto& [value, line] : given->second) {
        if (!value.is_number() || value < *bound) continue;
        fail(line, fmt::format("{}{} has no {} {}: its {}s are {}0 to {}", where, place, key, to_text(value),
                               key, range, *bound - 1));
      }
    };
    check("block", site.most_blocks, site.name, "at most ");
    check("bit", site.bits, site.name, "");
    if (site.bits.value_or(64) < 64) check("value", std::uint64_t{1} << *site.bits, site.name, "");
    if (group.has_axis("block")) check("bit", kBitsInABlock, "a block of " + site.name, "at most ");
    check("bit", site.most_bits, site.name, "at most ");
  }

  // A cell that is named twice runs once, as often as either asks.
  void add_cells(const CellGroup& group) {
    const std::string base = base_of(group.common.target);
    const auto size = group.drawn ? group.drawn->size() : static_cast<std::size_t>(group.size());
    for (std::size_t index = 0; index < size; ++index) {
      const std::size_t number = group.drawn ? group.drawn->at(index) : index;
      const Cell cell = group.cell(number);
      const bool names_a_place = group.has_axis("disks") || group.has_axis("node");
      if (const auto reason = names_a_place ? catalog_.lacking_disk(cell) : std::nullopt) {
        skip(cell, {cell.copies}, *reason);
        continue;
      }
      experiments_with_cells_.insert(cell.experiment);
      warnings_.check_idle_keys(catalog_, base, group, cell);
      if (emulated_.empty()) emulated_ = needs_emulation(cell);
      const auto place = cells_.add({.group = &group,
                                     .number = number,
                                     .trials = cell.tries_all ? 1 : group.trials,
                                     .tries_all = cell.tries_all},
                                    key_of(cell));
      if (!place) continue;
      const Cell& earlier = cells()[*place].group->common;
      if (earlier.audit != cell.audit || earlier.expect != cell.expect || earlier.require != cell.require) {
        fail(group.experiment->line,
             fmt::format("experiment {} has the cell {} too, with another audit, expect or require",
                         earlier.experiment + 1, describe(cell)));
      }
    }
  }

  const Campaign& campaign_;
  const Catalog& catalog_;
  const std::vector<FaultSpec> faults_ = catalog_.faults();
  const std::vector<WorkloadSpec> workloads_ = catalog_.workloads();
  std::map<std::string, Scenario> scenarios_;
  std::vector<CheckedExperiment> experiments_;
  std::vector<CellGroup> groups_;
  double trials_ = 0;  // A cell that is named twice counts twice.
  std::size_t sampled_groups_ = 0;
  std::size_t sampled_values_ = 0;
  DistinctCells cells_;
  std::vector<SkippedCell> skipped_;
  std::map<std::string, std::size_t> skipped_places_;  // By key_of.
  std::map<int, std::size_t> first_skips_;             // By experiment.
  std::set<int> experiments_with_cells_;
  std::string emulated_;
  PlanWarnings warnings_{campaign_.source};
};

}  // namespace

void add_trials(Plan& plan, const Campaign& campaign, std::size_t cell, int first, int end) {
  const Cell own = without_defaults(plan.cells.at(cell));
  const std::string seeding = key_for_seeds(campaign, own);
  const std::string key = key_of(own);
  for (int repeat = first; repeat < end; ++repeat) {
    plan.trials.push_back(
        {.id = hash_id(fmt::format("{} {} {} {}", plan.seed, key, repeat, plan.name)),
         .cell = cell,
         .repeat = repeat,
         .seed = static_cast<std::uint64_t>(hash_id(fmt::format("{} {} {}", plan.seed, seeding, repeat)))});
  }
}

Plan make_plan(const Campaign& campaign, const Catalog& catalog) {
  const Planner planner(campaign, catalog);
  Plan plan = planner.plan_without_cells();
  plan.cells.reserve(planner.cells().size());
  for (const DistinctCells::Entry& entry : planner.cells()) {
    plan.cells.push_back(entry.cell());
    add_trials(plan, campaign, plan.cells.size() - 1, 0, entry.tries_all ? 1 : entry.trials);
  }
  return plan;
}

PlanOutline outline_plan(const Campaign& campaign, const Catalog& catalog) {
  const auto planner = std::make_shared<const Planner>(campaign, catalog);
  return {.plan = planner->plan_without_cells(),
          .for_each_cell = [planner](const PlanOutline::CellVisitor& visit) {
            for (const DistinctCells::Entry& entry : planner->cells()) visit(entry.cell(), entry.trials);
          }};
}

}  // namespace rotlab
