// Searches for crash bugs, and their reproducers.
#include "bindings.hpp"
#include "common/quantity.hpp"
#include "harness/explore/retest.hpp"
#include "harness/explore/search.hpp"
#include "harness/image/kernel_list.hpp"
#include "harness/program/program_text.hpp"
#include "harness/reproduce/stored_finding.hpp"
#include "progress.hpp"

namespace rotlab {
namespace {

// `next` gives an empty tuple while the caller's generator is busy. Then it gives a tuple of one item: a
// program's set-up and run, or None. Its own exceptions end the search, and reach the caller.
ProgramSource source_from(py::handle next) {
  return [next, number = std::size_t{0}]() mutable -> Supply {
    const py::gil_scoped_acquire held;
    const py::tuple answer = next();
    if (answer.empty()) return {.is_delayed = true};
    const auto text = answer[0].cast<std::optional<std::pair<std::string, std::string>>>();
    if (!text) return {};
    ReadProgram read = read_program_text(text->first, text->second);
    if (read.mistake) throw InputError("program " + std::to_string(number) + ", " + read.mistake->text());
    ++number;
    return {std::move(read.program)};
  };
}

// Returns the database, and the name of the search in it.
py::tuple explore(const Strings& targets, const std::optional<Campaign>& lender, std::int64_t seed,
                  const std::optional<std::string>& promise, py::handle duration,
                  std::optional<std::size_t> programs, py::handle next, RunOptions options,
                  py::handle listener) {
  SearchRequest request{
      .lender = lender.value_or(Campaign()),
      .seed = seed,
      .settings = {.targets = targets, .promise = promise_named(promise), .programs = programs}};
  if (!duration.is_none()) request.settings.seconds = parse_seconds(from_python(duration, "duration"));
  PythonProgress progress(listener);
  if (!next.is_none()) request.source = source_from(next);
  if (options.database.empty()) options.database = request.name() + ".db";
  {
    const py::gil_scoped_release released;
    run_search(request, options, progress);
  }
  return py::make_tuple(py::bytes(options.database.string()), py::bytes(request.name()));
}

void resume_searches(const RunOptions& options, py::handle listener) {
  PythonProgress progress(listener);
  const py::gil_scoped_release released;
  const std::vector<CampaignSource> sources = Results(options.database).sources();
  for (const CampaignSource& source : sources) {
    const bool is_search = Results(options.database).search(source.name).has_value();
    if (is_search) resume_search(source, options, progress);
  }
}

// A row for each kernel, and the first to differ.
std::pair<std::vector<Strings>, std::string> retest_finding(const std::string& database, FindingId finding,
                                                            const Strings& kernels,
                                                            const std::string& modules,
                                                            const std::string& zfs, const RunOptions& options,
                                                            py::handle listener) {
  PythonProgress progress(listener);
  const py::gil_scoped_release released;
  const KernelAnswers all =
      retest_on_kernels(Results(database), finding, {kernels, modules, zfs}, options, progress);
  std::vector<Strings> rows;
  rows.reserve(all.answers.size());
  for (const KernelAnswer& answer : all.answers)
    rows.push_back(
        {printable(answer.kernel), answer.version, name_of(answer.presence), printable(answer.reason)});
  return {rows, all.first_to_differ};
}

std::vector<Strings> available_kernels(const std::optional<std::string>& only_suite, py::handle listener) {
  PythonProgress progress(listener);
  const py::gil_scoped_release released;
  std::vector<Strings> rows;
  for (const std::string& each : only_suite ? Strings{lower_case(*only_suite)} : kListedSuites) {
    for (const auto& [suite, key, value, version] : list_kernels(each, progress))
      rows.push_back({suite, key, printable(value), printable(version)});
  }
  return rows;
}

}  // namespace

void bind_searching(py::module_& module) {
  module.def("explore", explore);
  module.def("retest", retest_finding);
  module.def("kernels", available_kernels);
  module.def("resume_searches", resume_searches);
  module.def("reproduce", [](const std::string& database, FindingId finding, const std::string& folder) {
    return reproduce_finding(Results(database), finding, folder);
  });
}

}  // namespace rotlab
