#include "harness/plan/experiment.hpp"

#include <fmt/core.h>

#include "common/named.hpp"
#include "harness/plan/values.hpp"

namespace rotlab {
namespace {

using GivenValues = std::vector<Located<Json>>;

class ExperimentChecker {
 public:
  ExperimentChecker(const Campaign& campaign, const Experiment& experiment, const Catalog& catalog)
      : campaign_(campaign),
        experiment_(experiment),
        catalog_(catalog),
        faults_(catalog.faults()),
        workloads_(catalog.workloads()) {}

  CheckedExperiment check() {
    reject_unknown_keys();
    Strings targets = catalog_.targets();
    for (const auto& variant : campaign_.variants) targets.push_back(variant.name);
    result_.line = experiment_.line;
    result_.require = experiment_.require;
    result_.targets = required_names("target", targets);
    if (experiment_.keys.contains("scenario")) return check_with_scenarios();
    for (const auto& name : required_names("fault", names_of(faults_)))
      result_.faults.push_back(*find_named(faults_, name));
    for (const auto& name : required_names("workload", names_of(workloads_))) {
      result_.workloads.push_back(*find_named(workloads_, name));
    }
    read_sites();
    read_options();
    read_settings();
    reject_unused_keys();
    return result_;
  }

 private:
  [[noreturn]] void fail(int line, const std::string& cause) const { reject(campaign_.source, line, cause); }

  CheckedExperiment check_with_scenarios() {
    result_.scenarios = names("scenario", names_of(campaign_.scenarios),
                              campaign_.scenarios.empty() ? "the campaign has no [scenario.NAME]" : "");
    result_.workloads = {{.name = "scenario"}};
    if (const GivenValues audit = take("audit"); !audit.empty() && !audit[0].value.is_boolean())
      fail(audit[0].line, "with a scenario, audit must be true or false");
    read_settings();
    for (const auto& [key, values] : experiment_.keys) {
      if (std::ranges::count(used_, key) == 0)
        fail(values.line, fmt::format("{} does not go with a scenario: put it into one of its steps", key));
    }
    return result_;
  }

  GivenValues take(const std::string& key) {
    used_.push_back(key);
    const auto found = experiment_.keys.find(key);
    return found == experiment_.keys.end() ? GivenValues{} : found->second.value;
  }

  Strings names(const std::string& key, const Strings& known, const std::string& help = {}) {
    Strings found;
    for (const auto& item : take(key)) {
      found.push_back(
          at_line(campaign_.source, item.line, [&] { return one_of(item.value, key, known, help); }));
    }
    return found;
  }

  Strings required_names(const std::string& key, const Strings& known) {
    const std::string help = fmt::format("see: rotlab list {}s", key);
    if (!experiment_.keys.contains(key))
      fail(experiment_.line, fmt::format("the experiment needs a {} ({})", key, help));
    return names(key, known, help);
  }

  void read_sites() {
    const auto takes = [&](SiteKind kind) {
      return std::ranges::count(result_.faults, kind, &FaultSpec::site) > 0;
    };
    if (!takes(SiteKind::disk) && !takes(SiteKind::memory) && !takes(SiteKind::call)) return;
    for (const auto& item : take("site")) {
      if (!item.value.is_string()) fail(item.line, "site must be text in quotes");
      result_.sites.push_back({item.value, item.line});
    }
    for (const FaultSpec& fault : result_.faults) {
      if (!result_.sites.empty() || fault.site == SiteKind::none || fault.can_do_without_site) continue;
      fail(experiment_.line, fault.site == SiteKind::call
                                 ? "the experiment's fault needs a site, such as \"call:kmem_cache_alloc\""
                                 : "the experiment's fault needs a site (see: rotlab list sites TARGET)");
    }
    if (takes(SiteKind::disk)) result_.copies = names("copies", kCopiesChoices);
    if (!result_.copies.empty()) result_.copies_line = experiment_.keys.at("copies").line;
    if (result_.copies.empty()) result_.copies = {"all"};
  }

  void read_options() {
    const auto read = [&](const auto& specs) {
      for (const auto& spec : specs) {
        for (const OptionSpec& option : spec.options) {
          const auto names_it = [&](const auto& site) { return lower_case(site.value) == option.only_site; };
          if (!option.only_site.empty() && std::ranges::none_of(result_.sites, names_it)) continue;
          GivenValues values = take(option.key);
          for (auto& item : values) {
            item.value =
                at_line(campaign_.source, item.line, [&] { return option_value(option, item.value); });
          }
          if (!values.empty()) result_.options[option.key] = values;
        }
      }
    };
    read(result_.faults);
    read(result_.workloads);
  }

  std::optional<int> whole_number(const std::string& key, std::int64_t most) {
    const GivenValues given = take(key);
    for (const auto& item : given) {
      if (given.size() > 1 || !item.value.is_number_integer() || item.value < 1 || item.value > most)
        fail(item.line, fmt::format("{} must be one whole number from 1 to {}", key, most));
    }
    return given.empty() ? std::nullopt : std::optional<int>(given[0].value);
  }

  Repeat read_repeat() {
    const GivenValues given = take("repeat");
    if (given.empty()) return campaign_.repeat;
    if (given.size() == 1 && given[0].value.is_string() &&
        lower_case(trimmed(given[0].value.get<std::string>())) == "all")
      return {.all = true};
    if (given.size() > 1 || !given[0].value.is_number_integer() || given[0].value < 1 ||
        given[0].value > kMostTrials)
      fail(given[0].line,
           fmt::format("repeat must be one whole number from 1 to {}, or \"all\"", kMostTrials));
    return {.trials = given[0].value.get<int>()};
  }

  void read_settings() {
    constexpr int kMostStates = 100;
    constexpr int kLargestSample = 10'000;
    result_.repeat = read_repeat();
    result_.sample = whole_number("sample", kLargestSample);
    result_.states = whole_number("states", kMostStates);
    if (result_.states) result_.states_line = experiment_.keys.at("states").line;

    const GivenValues audit = take("audit");
    const bool is_switch = audit.size() == 1 && audit[0].value.is_boolean();
    if (audit.empty() || (is_switch && audit[0].value == true)) result_.audited = names_of(result_.workloads);
    if (!is_switch && !audit.empty()) {
      if (!audit[0].value.is_string())
        fail(audit[0].line, "audit must be true, false, or a list of workloads");
      result_.audited =
          names("audit", names_of(result_.workloads), "write true, false, or workloads of this experiment");
    }
    for (const auto& name : names("expect", names_of(kOutcomes)))
      result_.expect.push_back(find_named(kOutcomes, name)->outcome);
  }

  void reject_unknown_keys() const {
    Strings known{"target", "fault",  "site",    "copies",   "workload", "repeat",
                  "audit",  "expect", "require", "scenario", "states",   "sample"};
    const auto add_options = [&](const auto& specs) {
      for (const auto& spec : specs) {
        for (const OptionSpec& option : spec.options) known.push_back(option.key);
      }
    };
    add_options(faults_);
    add_options(workloads_);
    for (const auto& [key, values] : experiment_.keys) {
      if (std::ranges::count(known, key) == 0)
        fail(values.line,
             fmt::format("unknown key \"{}\"{}", key,
                         key == "aged" ? "; it belongs in a [target.NAME]" : suggestion(key, known)));
    }
  }

  void reject_unused_keys() const {
    for (const auto& [key, values] : experiment_.keys) {
      if (std::ranges::count(used_, key) == 0) {
        fail(values.line, fmt::format("no fault, site or workload of this experiment takes \"{}\"", key));
      }
    }
  }

  const Campaign& campaign_;
  const Experiment& experiment_;
  const Catalog& catalog_;
  std::vector<FaultSpec> faults_;
  std::vector<WorkloadSpec> workloads_;
  Strings used_;
  CheckedExperiment result_;
};

}  // namespace

CheckedExperiment check_experiment(const Campaign& campaign, const Experiment& experiment,
                                   const Catalog& catalog) {
  return ExperimentChecker(campaign, experiment, catalog).check();
}

}  // namespace rotlab
