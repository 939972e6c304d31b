#include "reports/html/script_values.hpp"

#include <fmt/core.h>

#include "reports/html/templates.hpp"

namespace rotlab {
namespace {

// Text that the script shows is made printable here, since JSON would carry control characters through.
void make_printable(Json& value) {
  if (value.is_string()) value = printable(value.get<std::string>());
  if (value.is_structured()) std::for_each(value.begin(), value.end(), make_printable);
}

void append_data(std::string& page, Json values) {
  make_printable(values);
  page += script_data(values);
}

Json trial_values(const Json& row, const TrialRecord& record, std::size_t console) {
  Json steps = Json::array();
  for (const Action& step : record.steps) {
    steps.push_back({step.phase, step.name, action_result(step), fmt::format("{:.2f}", step.seconds),
                     step.status == Status::ok ? "" : step.output, step.mismatches});
  }
  return {{"id", row["id"]},
          {"cell", row["cell"]},
          {"outcome", row["outcome"]},
          {"reason", row["reason"]},
          {"signature", row["signature"]},
          {"injection", row["injection"]},
          {"flags", describe_flags(row)},
          {"steps", steps},
          {"console", console}};
}

}  // namespace

// Consoles repeat, so each is stored once. Trials become text one at a time,
// because as a tree they take ten times the memory.
void append_script_values(std::string& page, const Report& report, const Results& results) {
  Json cells = Json::object();
  for (const CellRecord& record : report.cells) {
    cells[std::to_string(record.id)] = {
        {"name", describe(record.cell)}, {"target", record.cell.target}, {"fault", record.cell.fault}};
  }
  Json consoles = Json::array();
  std::map<std::string, std::size_t> positions;
  page += R"({"trials":[)";
  results.for_each_trial(Json::object(), [&](Json& row) {
    const TrialRecord record = results.trial(row["id"]);
    const auto [console, fresh] =
        positions.emplace(joined(split(record.console, "\r\n"), "\n"), positions.size());
    if (fresh) consoles.push_back(console->first);
    if (!page.ends_with('[')) page += ',';
    append_data(page, trial_values(row, record, console->second));
  });
  page += R"(],"cells":)";
  append_data(page, std::move(cells));
  page += R"(,"consoles":)";
  append_data(page, std::move(consoles));
  page += R"(,"database":)";
  append_data(page, results.database().file().filename().string());
  page += '}';
}

}  // namespace rotlab
