// One [[experiment]], with its keys checked against the catalog. Nothing here needs the kernel's types.
#pragma once

#include "harness/plan/campaign.hpp"
#include "harness/plan/catalog.hpp"

namespace rotlab {

struct CheckedExperiment {
  Strings targets;
  Strings scenarios;  // In place of faults, sites and workloads.
  std::vector<FaultSpec> faults;
  std::vector<WorkloadSpec> workloads;
  std::vector<Located<std::string>> sites;  // As written.
  Strings copies;
  // The values that it gives to options, in bytes, seconds and lower case.
  std::map<std::string, std::vector<Located<Json>>> options;
  Repeat repeat;
  std::optional<int> states;
  int states_line = 0;
  std::optional<int> sample;  // How many of its cells are drawn.
  Strings audited;            // The workloads that an audit follows.
  std::vector<Outcome> expect;
  std::vector<Requirement> require;
  int line = 0;
  std::optional<int> copies_line;  // Nothing unless the experiment gives `copies` itself.
};

CheckedExperiment check_experiment(const Campaign& campaign, const Experiment& experiment,
                                   const Catalog& catalog);

}  // namespace rotlab
