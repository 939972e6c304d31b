// Results. Each function opens the file for itself and works without the GIL, so Python's threads can share
// one rotlab.Results.
#include "bindings.hpp"
#include "reports/formats/formats.hpp"
#include "reports/formats/text.hpp"
#include "reports/html/page.hpp"
#include "reports/model/probability_records.hpp"

namespace rotlab {
namespace {

Terminal plain_terminal() { return {.width = Terminal::of(STDOUT_FILENO).width}; }

TrialFilter filter_from(const py::dict& given) {
  const Json object = from_python(given, "a filter");
  TrialFilter filter;
  for (const auto& entry : object.items()) {
    const Json& wanted = entry.value();
    filter[entry.key()] = wanted.is_array() ? wanted.get<std::vector<Json>>() : std::vector<Json>(1, wanted);
  }
  return filter;
}

py::list trial_rows(const std::string& file, const py::dict& given) {
  constexpr std::size_t kRowsInABatch = 1000;
  const TrialFilter filter = filter_from(given);
  py::list rows;
  std::vector<Json> batch;
  const auto hand_over = [&] {
    const py::gil_scoped_acquire held;
    Interruptible().tick();
    for (const Json& row : std::exchange(batch, {})) rows.append(to_python(row));
  };
  {
    const py::gil_scoped_release released;
    Results(file).for_each_trial(filter, [&](const TrialRow& row) {
      batch.push_back(row.json());
      if (batch.size() == kRowsInABatch) hand_over();
    });
  }
  hand_over();
  return rows;
}

Matrix matrix_of(const std::string& file, const Strings& rows, const Strings& columns,
                 const py::dict& given) {
  const TrialFilter filter = filter_from(given);
  const py::gil_scoped_release released;
  return pivot(Results(file).cells(filter), rows, columns);
}

Database::Selection select_rows(const std::string& file, const std::string& sql, py::handle given) {
  Database::Parameters parameters;
  if (py::isinstance<py::dict>(given)) {
    auto& named = parameters.emplace<std::map<std::string, Value>>();
    for (const auto& [name, value] : given.cast<py::dict>())
      named[name.cast<std::string>()] = parameter_from_python(value);
  } else {
    for (const py::handle value : given) std::get<Values>(parameters).push_back(parameter_from_python(value));
  }
  Interruptible progress;
  const py::gil_scoped_release released;
  return Results(file).database().select(sql, parameters, progress);
}

struct Totals {
  Tally tally;
  std::size_t unexpected = 0;
};

Totals totals_of(const Results& results) {
  Totals totals;
  for (const CellRecord& record : results.cells()) {
    totals.tally += record.tally;
    totals.unexpected += record.unexpected;
  }
  return totals;
}

void bind_counts(py::module_& module) {
  py::class_<Tally>(module, "Tally")
      .def_property_readonly("outcomes", outcome_counts)
      .def_readonly("pending", &Tally::pending);
  py::class_<Totals>(module, "Totals")
      .def_readonly("tally", &Totals::tally)
      .def_readonly("unexpected", &Totals::unexpected);
  py::class_<MatrixEntry>(module, "MatrixEntry").def_readonly("tally", &MatrixEntry::tally);
  py::class_<Matrix::Row> row(module, "MatrixRow");
  def_field(row, "labels", &Matrix::Row::labels);
  row.def_readonly("entries", &Matrix::Row::entries);
  py::class_<Matrix> matrix(module, "Matrix");
  def_field(matrix, "columns", &Matrix::columns);
  matrix.def_readonly("rows", &Matrix::rows).def("html", html_matrix);
  matrix.def("text", [](const Matrix& shown) { return plain_terminal().matrix(shown); });
  py::class_<Report>(module, "Report")
      .def_property_readonly("highlights",
                             [](const Report& report) {
                               Strings sentences;
                               for (const Highlight& highlight : report.highlights)
                                 sentences.push_back(printable(highlight.sentence));
                               return sentences;
                             })
      .def_property_readonly("finding_pages",
                             [](const Report& report) {
                               Strings pages;
                               pages.reserve(report.findings.size());
                               for (const Finding& finding : report.findings)
                                 pages.push_back(text_page(report.page_of(finding), {}));
                               return pages;
                             })
      .def_property_readonly("matrices", [](const Report& report) { return matrices_of(report); });
}

void bind_rows(py::module_& module) {
  py::class_<TrialResult> result(module, "TrialResult");
  def_field(result, "steps", &TrialResult::steps);
  def_field(result, "console", &TrialResult::console);
  py::class_<Database::Selection> selection(module, "Selection");
  def_field(selection, "columns", &Database::Selection::columns);
  selection.def_property_readonly("rows", [](const Database::Selection& selected) {
    py::list rows;
    for (const Values& values : selected.rows) {
      py::list row;
      for (const Value& value : values) row.append(to_python(json_of(value)));
      rows.append(row);
    }
    return rows;
  });
}

void bind_finding(py::module_& module) {
  py::class_<Finding> finding(module, "Finding");
  def_field(finding, "id", &Finding::id);
  def_field(finding, "campaign", &Finding::campaign);
  def_field(finding, "target", &Finding::target);
  def_field(finding, "trials", &Finding::trials);
  def_field(finding, "signature", &Finding::signature);
  def_field(finding, "setup", &Finding::setup);
  def_field(finding, "run", &Finding::run);
  def_field(finding, "promise", &Finding::promise);
  def_field(finding, "cut", &Finding::cut);
  def_field(finding, "reason", &Finding::reason);
  def_field(finding, "mismatches", &Finding::mismatches);
  finding
      .def_property_readonly("rule",
                             [](const Finding& found) { return to_python(null_if_empty(found.rule)); })
      .def_property_readonly("outcome", [](const Finding& found) { return info(found.outcome).name; })
      .def_property_readonly("program", [](const Finding& found) { return to_python(found.program()); })
      .def_property_readonly(
          "shows",
          [](const Finding& found) { return found.tries > 0 ? std::optional(found.shows) : std::nullopt; })
      .def_property_readonly(
          "tries",
          [](const Finding& found) { return found.tries > 0 ? std::optional(found.tries) : std::nullopt; })
      .def_property_readonly("operations", &Finding::operations);
}

void bind_probability(py::module_& module) {
  py::class_<ProbabilityRecord> record(module, "Probability");
  def_field(record, "campaign", &ProbabilityRecord::campaign);
  def_field(record, "target", &ProbabilityRecord::target);
  def_field(record, "workload", &ProbabilityRecord::workload);
  def_field(record, "axes", &ProbabilityRecord::axes);
  def_field(record, "owner", &ProbabilityRecord::owner);
  def_field(record, "flips", &ProbabilityRecord::flips);
  def_field(record, "event", &ProbabilityRecord::event);
  def_field(record, "count", &ProbabilityRecord::count);
  def_field(record, "trials", &ProbabilityRecord::trials);
  def_field(record, "pk", &ProbabilityRecord::pk);
  def_field(record, "pk_low", &ProbabilityRecord::pk_low);
  def_field(record, "pk_high", &ProbabilityRecord::pk_high);
  def_field(record, "p1", &ProbabilityRecord::p1);
  def_field(record, "p1_low", &ProbabilityRecord::p1_low);
  def_field(record, "p1_high", &ProbabilityRecord::p1_high);
}

void bind_comparison(py::module_& module) {
  py::class_<CellChange> change(module, "CellChange");
  def_field(change, "kind", &CellChange::kind);
  def_field(change, "new_harm", &CellChange::new_harm);
  def_field(change, "chance", &CellChange::chance);
  change.def_readonly("cell", &CellChange::cell)
      .def_readonly("before", &CellChange::before)
      .def_readonly("after", &CellChange::after);
  py::class_<Comparison>(module, "Comparison")
      .def_readonly("changes", &Comparison::changes)
      .def_property_readonly("passed", &Comparison::passed)
      .def("text",
           [](const Comparison& comparison) { return text_comparison(comparison, plain_terminal()); });
}

template <typename Result, typename... Arguments>
void def_on_file(py::module_& module, const char* name, Result (*function)(const Results&, Arguments...)) {
  module.def(
      name,
      [=](const std::string& file, Arguments... arguments) { return function(Results(file), arguments...); },
      py::call_guard<py::gil_scoped_release>());
}

// The exit status, and a sentence for each part that has nothing to test.
std::pair<int, Strings> conclusion_of(const Results& results, const std::optional<std::string>& campaign) {
  const Report summary = make_summary(results, campaign);
  Strings untested;
  untested.reserve(summary.untested.size());
  for (const Untested& part : summary.untested) untested.push_back(printable(part.sentence));
  return {static_cast<int>(summary.conclusion()), untested};
}

void check_file(const Results& /*opened*/) {}
Report whole_report(const Results& results) { return make_report(results); }
std::vector<Finding> findings_of(const Results& results) { return results.findings(); }
TrialResult result_of(const Results& results, TrialId id) { return results.trial(id).result; }

std::vector<ProbabilityRecord> probabilities_of(const Results& results, double confidence) {
  return probability_records(probabilities(results, results.cells(), confidence));
}

Comparison compare_with(const Results& before, const std::string& after) {
  return compare_results(before, Results(after));
}

void write_report_to(const Results& results, const std::string& format, const std::string& file) {
  write_report(results, format, file);
}

}  // namespace

void bind_reading(py::module_& module) {
  bind_counts(module);
  bind_rows(module);
  bind_finding(module);
  bind_probability(module);
  bind_comparison(module);
  module.attr("trial_columns") = names_of(trial_columns());
  module.def("trials", trial_rows).def("matrix", matrix_of).def("select", select_rows);
  def_on_file(module, "check", check_file);
  def_on_file(module, "conclusion", conclusion_of);
  def_on_file(module, "totals", totals_of);
  def_on_file(module, "report", whole_report);
  def_on_file(module, "result", result_of);
  def_on_file(module, "findings", findings_of);
  def_on_file(module, "probabilities", probabilities_of);
  def_on_file(module, "compare", compare_with);
  def_on_file(module, "render_report", render_report);
  def_on_file(module, "write_report", write_report_to);
}

}  // namespace rotlab
