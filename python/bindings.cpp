// The native half of the Python package. Structured values cross as JSON text, and paths as bytes.
#include <pybind11/pybind11.h>

#include "harness/plan/campaign_text.hpp"
#include "harness/plan/shipped.hpp"
#include "harness/runner/runner.hpp"
#include "harness/runner/trial_queue.hpp"
#include "reports/formats/formats.hpp"
#include "reports/html/page.hpp"
#include "reports/store/store.hpp"

namespace py = pybind11;

namespace rotlab {
namespace {

// The run goes on without the GIL, and takes it for a moment to call back and to look for Ctrl-C.
class PythonProgress : public Progress {
 public:
  PythonProgress(py::function on_note, py::function on_trials)
      : on_note_(std::move(on_note)), on_trials_(std::move(on_trials)) {}

  void note(const std::string& text) override {
    const py::gil_scoped_acquire held;
    on_note_(printable(trimmed(text)));
  }

  void trials(std::size_t finished, std::size_t planned) override {
    if (std::exchange(reported_, finished) == finished) return;
    const py::gil_scoped_acquire held;
    on_trials_(finished, planned);
  }

  void tick() override {
    const py::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  }

 private:
  py::function on_note_;
  py::function on_trials_;
  std::size_t reported_ = SIZE_MAX;
};

Json from_python(const std::string& text) {
  Json value = Json::parse(text, nullptr, false);
  if (value.is_discarded()) throw InputError("a value is not valid text or a finite number");
  return value;
}

Path database_of(const Campaign& campaign, const std::string& database) {
  return database.empty() ? default_database(campaign) : Path(database);
}

py::bytes run(const Campaign& campaign, const std::string& database, const std::string& settings,
              py::function on_note, py::function on_trials) {
  PythonProgress progress(std::move(on_note), std::move(on_trials));
  const Json given = from_python(settings);
  RunOptions options{database_of(campaign, database),
                     given.at("jobs"),
                     given.at("backend"),
                     given.at("connect"),
                     given.at("fresh_boot"),
                     Shard::parse(given.at("shard"))};
  if (given.contains("only")) options.only = given["only"].get<std::set<TrialId>>();
  {
    const py::gil_scoped_release released;
    run_campaign(campaign, options, progress);
  }
  return options.database.string();
}

// A database that is held open for the results of other machines.
class Collector {
 public:
  Collector(const Campaign& campaign, const std::string& database, const std::string& shard_text)
      : file_(database_of(campaign, database)) {
    Progress silent;
    const Shard shard = Shard::parse(shard_text);
    Plan plan = plan_campaign(campaign, silent);
    std::vector<PlannedTrial> pending = store_.emplace(file_).adopt(plan);
    for (auto* trials : {&plan.trials, &pending})
      std::erase_if(*trials, [&](const PlannedTrial& trial) { return !shard.has(trial.id); });
    work_ = {{"planned", plan.trials.size()}, {"pending", Json::array()}};
    TrialQueue queue(plan, pending, 1);
    while (const auto trial = queue.take(0)) work_["pending"].push_back(trial->id);
  }

  py::bytes file() const { return file_.string(); }
  std::string work() const { return to_text(work_); }
  void merge(const std::string& part) { store_.value().merge(part); }
  void close() { store_.reset(); }

 private:
  Path file_;
  std::optional<Store> store_;
  Json work_;
};

void merge(const std::string& database, const std::string& shard) {
  const Results checked(shard);
  Store(database).merge(shard);
}

std::string trials(const Results& results, const std::string& filter) {
  Json rows = Json::array();
  results.for_each_trial(from_python(filter), [&](Json& row) {
    row.erase("cell");
    rows.push_back(std::move(row));
  });
  return to_text(rows);
}

std::string details(const Results& results, TrialId id) {
  const TrialRecord record = results.trial(id);
  return to_text({{"steps", record.steps}, {"console", record.console}});
}

std::string matrix(const Results& results, const std::string& request) {
  const Json wanted = from_python(request);
  const Matrix matrix = pivot(results.cells(wanted["filter"]), wanted["rows"], wanted["columns"]);
  Json rows = Json::array();
  Json counts = Json::array();
  for (const auto& row : matrix.rows) {
    rows.push_back(row.labels);
    counts.push_back(Json::array());
    for (const MatrixEntry& entry : row.entries) counts.back().push_back(outcome_counts(entry.tally));
  }
  return to_text({{"rows", rows},
                  {"columns", matrix.columns},
                  {"counts", counts},
                  {"text", Terminal{Terminal::of(STDOUT_FILENO).width}.matrix(matrix)},
                  {"html", html_matrix(matrix)}});
}

std::string summary(const Results& results) {
  const Report report = make_report(results);
  Json found{{"findings", Json::array()},
             {"unexpected", 0},
             {"pending", report.total.pending},
             {"outcomes", outcome_counts(report.total)},
             {"html", Json::array()}};
  for (const Finding& finding : report.findings) found["findings"].push_back(printable(finding.sentence));
  for (const CellRecord& record : report.cells)
    found["unexpected"] = found["unexpected"].get<std::size_t>() + record.unexpected();
  for (const Matrix& matrix : report.matrices) found["html"].push_back(html_matrix(matrix));
  return to_text(found);
}

std::string select(const Results& results, const std::string& sql, const std::string& values) {
  const auto selection = results.database().select(sql, from_python(values));
  return to_text({{"columns", selection.columns}, {"rows", selection.rows}});
}

// A message can quote any bytes of a file, and Python wants valid UTF-8.
void translate_errors(std::exception_ptr thrown) {
  const auto raise = [](const char* type, const std::exception& error) {
    PyErr_SetString(py::module_::import("rotlab.errors").attr(type).ptr(), printable(error.what()).c_str());
  };
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const HarnessError& error) {
    raise("HarnessError", error);
  } catch (const std::filesystem::filesystem_error& error) {
    raise("HarnessError", error);
  }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  const auto without_gil = py::call_guard<py::gil_scoped_release>();
  py::register_local_exception_translator(translate_errors);
  module.attr("version") = ROTLAB_VERSION;

  py::class_<Campaign>(module, "Campaign")
      .def_static("load", load_campaign)
      .def_static("from_json",
                  [](const std::string& text) {
                    return parse_campaign(campaign_text(from_python(text)), "campaign");
                  })
      .def("run", run)
      .def(py::pickle(
          [](const Campaign& campaign) {
            return py::make_tuple(campaign.text, py::bytes(campaign.source),
                                  py::bytes(campaign.folder.string()));
          },
          [](const py::tuple& state) {
            return parse_campaign(state[0].cast<std::string>(), state[1].cast<std::string>(),
                                  state[2].cast<std::string>());
          }));
  py::class_<Collector>(module, "Collector")
      .def(py::init<const Campaign&, const std::string&, const std::string&>())
      .def("file", &Collector::file)
      .def("work", &Collector::work)
      .def("merge", &Collector::merge, without_gil)
      .def("close", &Collector::close);
  module.def("merge", merge, without_gil);

  // Each call opens the file for itself, so Python's threads can share one Results.
  const auto on_file = [&]<typename Result, typename... Arguments>(
                           const char* name, Result (*function)(const Results&, Arguments...)) {
    module.def(
        name,
        [=](const std::string& file, Arguments... arguments) {
          return function(Results(file), arguments...);
        },
        without_gil);
  };
  on_file(
      "check", +[](const Results&) {});
  on_file("trials", trials);
  on_file("details", details);
  on_file("matrix", matrix);
  on_file("summary", summary);
  on_file("select", select);
  on_file(
      "probabilities", +[](const Results& results, double confidence) {
        return to_text(probability_records(probabilities(results, confidence)));
      });
  on_file(
      "render_report",
      +[](const Results& results, const std::string& format) { return render_report(results, format); });
  on_file(
      "write_report", +[](const Results& results, const std::string& format, const std::string& file) {
        write_report(results, format, file);
      });
}

}  // namespace rotlab
