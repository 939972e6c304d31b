// Campaigns: planning, running, merging, explaining and replaying.
#include "bindings.hpp"
#include "harness/plan/campaign_text.hpp"
#include "harness/plan/shipped.hpp"
#include "harness/plan/stored_campaign.hpp"
#include "harness/replay/explain_trial.hpp"
#include "harness/replay/replay.hpp"
#include "harness/runner/runner.hpp"
#include "harness/runner/trial_queue.hpp"
#include "progress.hpp"
#include "reports/formats/text.hpp"
#include "reports/store/results.hpp"
#include "reports/store/store.hpp"

namespace rotlab {
namespace {

// A database that is held open for the results of other machines.
class Collector {
 public:
  Collector(const Campaign& campaign, const RunOptions& options, py::handle listener) {
    PythonProgress progress(listener);
    const py::gil_scoped_release released;
    const Plan plan = plan_campaign(campaign, progress);
    std::vector<PlannedTrial> pending = store_.emplace(options.database).adopt(plan, options.overwrite);
    const auto is_ours = [&](const PlannedTrial& trial) { return options.shard.has(trial.id); };
    // Only a worker can tell whether a cell that tries all is finished, and its first trial stands for it.
    const auto tries_all = [&](const PlannedTrial& trial) { return plan.cells[trial.cell].tries_all; };
    std::erase_if(pending, tries_all);
    std::ranges::copy_if(plan.trials, std::back_inserter(pending), tries_all);
    std::erase_if(pending, std::not_fn(is_ours));
    planned_ = std::ranges::count_if(plan.trials, is_ours);
    TrialQueue queue(plan, pending, 1);
    while (const auto trial = queue.take(0)) pending_.push_back(trial->id);
  }

  std::size_t planned() const { return planned_; }
  const std::vector<TrialId>& pending() const { return pending_; }
  void merge(const std::string& part) {
    if (!store_) throw InputError("the database has been closed");
    store_->merge(part);
  }
  void close() {
    if (store_ && !pending_.empty()) store_->abandon_plan();
    store_.reset();
  }

 private:
  std::optional<Store> store_;
  std::size_t planned_ = 0;
  std::vector<TrialId> pending_;
};

std::vector<Campaign> campaigns_in(const std::string& database) {
  std::vector<Campaign> campaigns;
  const Results results(database);
  for (const CampaignSource& source : results.sources()) {
    if (!results.search(source.name)) campaigns.push_back(stored_campaign(source));
  }
  return campaigns;
}

py::tuple pickled_campaign(const Campaign& campaign) {
  return py::make_tuple(campaign.text, py::bytes(campaign.source), py::bytes(campaign.folder.string()),
                        py::bytes(campaign.name));
}

Campaign unpickled_campaign(const py::tuple& state) {
  Campaign campaign = parse_campaign(state[0].cast<std::string>(), state[1].cast<std::string>(),
                                     state[2].cast<std::string>());
  campaign.name = state[3].cast<std::string>();
  return campaign;
}

void bind_campaign(py::module_& module) {
  py::class_<Campaign>(module, "Campaign")
      .def_static(
          "load",
          [](const std::string& name, bool lends) {
            return load_campaign(name, lends ? CampaignUse::lend : CampaignUse::run);
          },
          py::call_guard<py::gil_scoped_release>())
      .def_static("from_data",
                  [](py::handle data, bool lends) {
                    return parse_campaign(campaign_text(from_python(data, "the campaign")), "campaign", {},
                                          lends ? CampaignUse::lend : CampaignUse::run);
                  })
      .def_static("stored_in", campaigns_in, py::call_guard<py::gil_scoped_release>())
      .def_property_readonly("name", [](const Campaign& campaign) { return py::bytes(campaign.name); })
      .def_property_readonly(
          "default_database",
          [](const Campaign& campaign) { return py::bytes(default_database(campaign).string()); })
      .def("plan",
           [](const Campaign& campaign, py::handle listener) {
             PythonProgress progress(listener);
             const py::gil_scoped_release released;
             return plan_campaign(campaign, progress);
           })
      .def("run",
           [](const Campaign& campaign, const RunOptions& options, py::handle listener) {
             PythonProgress progress(listener);
             const py::gil_scoped_release released;
             run_campaign(campaign, options, progress);
           })
      .def(py::pickle(&pickled_campaign, &unpickled_campaign));
}

void bind_plan(py::module_& module) {
  py::class_<Cell> cell(module, "Cell");
  def_field(cell, "target", &Cell::target);
  def_field(cell, "fault", &Cell::fault);
  def_field(cell, "site", &Cell::site);
  def_field(cell, "copies", &Cell::copies);
  def_field(cell, "workload", &Cell::workload);
  def_field(cell, "axes", &Cell::axes);
  py::class_<SkippedCell> skipped(module, "SkippedCell");
  skipped.def_readonly("cell", &SkippedCell::cell);
  def_field(skipped, "reason", &SkippedCell::reason);
  py::class_<Plan> plan(module, "Plan");
  def_field(plan, "name", &Plan::name);
  def_field(plan, "warnings", &Plan::warnings);
  plan.def_readonly("cells", &Plan::cells).def_readonly("skipped", &Plan::skipped);
  plan.def_property_readonly("trials_by_cell", [](const Plan& whole) {
    std::vector<std::size_t> counts(whole.cells.size());
    for (const PlannedTrial& trial : whole.trials) ++counts[trial.cell];
    return counts;
  });
}

RunOptions make_run_options(const std::string& database, std::size_t jobs, const std::string& backend,
                            const std::string& connect, const std::string& accel, const std::string& shard,
                            bool fresh_boot, bool overwrite, const std::optional<std::set<TrialId>>& only) {
  return {.database = database,
          .jobs = jobs,
          .backend = backend,
          .uri = connect,
          .accelerator = accel,
          .fresh_boot = fresh_boot,
          .overwrite = overwrite,
          .shard = Shard::parse(shard),
          .only = only};
}

// Its members, and its text.
py::tuple explained(const std::string& database, TrialId trial, const std::string& accel,
                    py::handle listener) {
  PythonProgress progress(listener);
  const Explanation explanation = [&] {
    const py::gil_scoped_release released;
    return explain_trial(database, trial, accel, progress);
  }();
  return py::make_tuple(to_python(explanation), text_explanation(explanation, {}));
}

py::object replayed(const std::string& database, TrialId trial, const std::string& export_folder,
                    const std::string& accel, py::handle listener) {
  PythonProgress progress(listener);
  const Json result = [&] {
    const py::gil_scoped_release released;
    const Results results(database);
    const TrialResult again =
        replay_trial(results, trial, {.export_folder = export_folder, .accelerator = accel}, progress)
            .value();
    return Json{
        {"outcome", info(again.outcome).name},
        {"matches", again.outcome == results.trial(trial).result.outcome},
        {"reason", again.reason},
        {"injection", again.injection},
        {"why_another", null_if_empty(why_another_trial(results.trial(trial).result, again).value_or(""))}};
  }();
  return to_python(result);
}

}  // namespace

void bind_running(py::module_& module) {
  using py::arg;
  py::class_<RunOptions>(module, "RunOptions")
      .def(py::init(&make_run_options), py::kw_only(), arg("database"), arg("jobs"), arg("backend"),
           arg("connect"), arg("accel"), arg("shard"), arg("fresh_boot"), arg("overwrite"), arg("only"));
  bind_plan(module);
  bind_campaign(module);
  py::class_<Collector>(module, "Collector")
      .def(py::init<const Campaign&, const RunOptions&, py::handle>())
      .def_property_readonly("planned", &Collector::planned)
      .def_property_readonly("pending", &Collector::pending)
      .def("merge", &Collector::merge, py::call_guard<py::gil_scoped_release>())
      .def("close", &Collector::close);
  module.def("explain", explained);
  module.def("replay", replayed);
  module.def(
      "merge",
      [](const std::string& database, const Strings& shards) {
        merge_shards(database, {shards.begin(), shards.end()});
      },
      py::call_guard<py::gil_scoped_release>());
}

}  // namespace rotlab
