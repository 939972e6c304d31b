#include "harness/plan/scenario.hpp"

#include <fmt/core.h>

#include "common/named.hpp"
#include "harness/plan/site_names.hpp"
#include "harness/plan/values.hpp"

namespace rotlab {
namespace {

// Reads the steps in turn. It throws InputErrors that do not say where.
class StepReader {
 public:
  explicit StepReader(const Catalog& catalog) : faults_(catalog.faults()), workloads_(catalog.workloads()) {}

  ScenarioStep read(const Experiment& given, int number) {
    keys_.clear();
    for (const auto& [key, values] : given.keys) {
      if (values.value.size() > 1)
        throw InputError(key + " has several values, and a step takes one: write a scenario for each");
      keys_[key] = values.value[0].value;
    }
    if (keys_.count("fault") + keys_.count("workload") + keys_.count("do") != 1)
      throw InputError("a step has one of the keys fault, workload and do");
    ScenarioStep step{.number = number, .line = given.line};
    known_.clear();
    if (keys_.contains("fault")) {
      read_fault(step);
    } else if (keys_.contains("workload")) {
      read_workload(step.cell);
    } else {
      step.chore = read_chore();
    }
    has_mounted_ = has_mounted_ || !keys_.contains("fault");
    for (const auto& entry : keys_) {
      if (std::ranges::count(known_, entry.first) == 0) {
        throw InputError(fmt::format("unknown key \"{}\"{} (known here: {})", entry.first,
                                     suggestion(entry.first, known_), joined(known_, ", ")));
      }
    }
    return step;
  }

 private:
  std::optional<Json> take(const std::string& key) {
    known_.push_back(key);
    return keys_.contains(key) ? std::optional(keys_.at(key)) : std::nullopt;
  }

  void read_axes(const std::vector<OptionSpec>& options, Cell& cell) {
    for (const OptionSpec& option : options) {
      if (!option.only_site.empty() && option.only_site != cell.site) continue;
      const auto given = take(option.key);
      if (!given) continue;
      cell.axes[option.key] = option_value(option, *given);
      if (option.kind == OptionSpec::Kind::bit && cell.axes[option.key] == "all")
        throw InputError("a step takes one bit");
      if (option.kind == OptionSpec::Kind::ordinal && cell.axes[option.key] == "all")
        throw InputError("a step takes one number for " + option.key);
      if (option.key == "prune" && *given == true)
        throw InputError("a scenario cannot be pruned: its other steps would not be run");
    }
  }

  void read_site(const FaultSpec& fault, Cell& cell) {
    const auto site = take("site");
    if (!site && fault.can_do_without_site) return;
    if (!site || !site->is_string())
      throw InputError(fault.name + " needs a site in quotes (see: rotlab list sites TARGET)");
    const std::string path = fault.site == SiteKind::call ? call_site(*site) : path_site(*site);
    cell.site = !path.empty() ? path : lower_case(site->get<std::string>());
    if (path.empty() && contains_any(cell.site, {"*", "?"}))
      throw InputError("a step takes one site, and no pattern");
    if (fault.site == SiteKind::disk)
      cell.copies = one_of(take("copies").value_or("all"), "copies", kCopiesChoices);
  }

  void read_fault(ScenarioStep& step) {
    Cell& cell = step.cell;
    cell.fault = one_of(*take("fault"), "fault", names_of(faults_), "see: rotlab list faults");
    const FaultSpec& fault = *find_named(faults_, cell.fault);
    if (fault.site != SiteKind::none) read_site(fault, cell);
    read_axes(fault.options, cell);
    if (is_field_on_disk(cell) && has_mounted_)
      throw InputError(
          "a field on disk is changed before the first mount, so only faults on disks can come before it");
    has_mounted_ = has_mounted_ || !cell.fault.starts_with("disk.");
    if (fault.cuts_power && step.number == 1)
      throw InputError(fault.name + " cuts the step before it, and there is none");
    const bool fails_a_disk = fault.fails_a_disk != nullptr && fault.fails_a_disk(cell);
    has_failed_disk_ = has_failed_disk_ || fails_a_disk;
    has_other_fault_ = has_other_fault_ || (!fails_a_disk && !fault.cuts_power);
  }

  void read_workload(Cell& cell) {
    using Sort = WorkloadSpec::Sort;
    cell.workload = one_of(*take("workload"), "workload", names_of(workloads_), "see: rotlab list workloads");
    const WorkloadSpec& workload = *find_named(workloads_, cell.workload);
    read_axes(workload.options, cell);
    if (workload.sort == Sort::plain) return;
    if (!with_own_files_.empty() && (with_own_files_ != workload.name || workload.sort == Sort::concurrent)) {
      throw InputError(
          fmt::format("an earlier step has {}, and a scenario can have one application, or one run of a "
                      "concurrent workload",
                      with_own_files_));
    }
    with_own_files_ = workload.name;
  }

  Chore read_chore() {
    const auto names = value_names(Chore{});
    const auto chore = value_named<Chore>(one_of(*take("do"), "do", {names.begin(), names.end()}));
    if ((chore == Chore::replace || chore == Chore::take_back) && !std::exchange(has_failed_disk_, false))
      throw InputError(name_of(chore) +
                       " needs a disk that has failed, and there is none: put disk.fail before it, with no "
                       "lift, replace or return between them");
    if (chore == Chore::lift) {
      if (!has_failed_disk_ && !has_other_fault_)
        throw InputError("lift needs a fault that is in place, and there is none");
      has_failed_disk_ = has_other_fault_ = false;
    }
    return chore;
  }

  std::vector<FaultSpec> faults_;
  std::vector<WorkloadSpec> workloads_;
  std::map<std::string, Json> keys_;  // Of the present step.
  Strings known_;
  bool has_failed_disk_ = false;
  bool has_mounted_ = false;
  bool has_other_fault_ = false;
  std::string with_own_files_;
};

}  // namespace

std::string mention_step(const std::string& scenario, int number) {
  return fmt::format("scenario \"{}\", step {}: ", scenario, number);
}

Scenario check_scenario(const std::string& source, const ScenarioTable& table, const Catalog& catalog) {
  if (const auto faults = catalog.faults(); find_named(faults, table.name) != nullptr)
    reject(source, table.line, fmt::format("\"{}\" is a fault: give the scenario another name", table.name));
  StepReader reader(catalog);
  Scenario scenario;
  for (const Experiment& step : table.steps) {
    const int number = static_cast<int>(scenario.size()) + 1;
    try {
      scenario.push_back(reader.read(step, number));
    } catch (const InputError& error) {
      reject(source, step.line, mention_step(table.name, number) + error.what());
    }
  }
  const std::vector<WorkloadSpec> workloads = catalog.workloads();
  const WorkloadSpec* workload = find_named(workloads, workload_of(scenario, catalog));
  for (const ScenarioStep& step : scenario) {
    if (step.chore == Chore::restart && (workload == nullptr || !workload->is_service)) {
      reject(source, step.line,
             mention_step(table.name, step.number) +
                 "restart needs a step with a workload that has a start command");
    }
  }
  return scenario;
}

std::string workload_of(const Scenario& scenario, const Catalog& catalog) {
  const std::vector<WorkloadSpec> workloads = catalog.workloads();
  std::string last;
  for (const ScenarioStep& step : scenario) {
    if (step.cell.workload.empty()) continue;
    last = step.cell.workload;
    if (find_named(workloads, last)->sort != WorkloadSpec::Sort::plain) break;
  }
  return last;
}

// Each fault is held against each workload, as if they were a cell.
std::optional<std::string> scenario_obstacle(const Scenario& scenario, const std::string& target,
                                             const std::string& base, const Catalog& catalog) {
  const std::string workload = workload_of(scenario, catalog);
  for (const ScenarioStep& step : scenario) {
    Cell cell = step.cell;
    cell.target = target;
    if (!cell.fault.empty()) cell.workload = workload;
    std::optional<std::string> reason = cell.fault.empty() ? std::nullopt : catalog.lacking_disk(cell);
    if ((step.chore == Chore::replace || step.chore == Chore::take_back) && !catalog.knows_upkeep_of(target))
      reason = fmt::format("rotlab does not know the tools by which {} takes in a disk", target);
    if (!reason && !step.chore)
      reason = catalog.obstacle(base, {.target = target,
                                       .fault = step.cell.fault,
                                       .site = step.cell.site,
                                       .copies = step.cell.copies,
                                       .workload = step.cell.workload});
    for (const ScenarioStep& other : scenario) {
      if (reason || step.cell.fault.empty() || other.cell.workload.empty()) continue;
      reason = catalog.obstacle(base, {.target = target,
                                       .fault = cell.fault,
                                       .site = is_field_on_disk(cell) ? cell.site : "",
                                       .copies = cell.copies,
                                       .workload = other.cell.workload});
    }
    if (reason) return fmt::format("step {}: {}", step.number, *reason);
  }
  return std::nullopt;
}

}  // namespace rotlab
