#include "reports/html/script_values.hpp"

#include <fmt/core.h>

#include <set>

#include "common/hash.hpp"
#include "reports/html/templates.hpp"

namespace rotlab {
namespace {

// Text that the script shows is made printable here, since JSON would carry control characters through.
void make_printable(Json& value) {
  if (value.is_string()) value = printable(value.get<std::string>());
  if (value.is_structured()) std::for_each(value.begin(), value.end(), make_printable);
}

std::string printable_data(Json values) {
  make_printable(values);
  return script_data(values);
}

Json trial_values(const TrialRow& row, const TrialResult& result, std::size_t console) {
  Json steps = Json::array();
  for (const Action& step : result.steps) {
    steps.push_back({step.phase, step.name, action_result(step), fmt::format("{:.2f}", step.seconds),
                     step.status == Status::ok ? "" : step.output, step.mismatches});
  }
  return {{"id", row.id()},
          {"cell", row.cell},
          {"outcome", info(result.outcome).name},
          {"reason", result.reason},
          {"failed_attempts", split(result.failed_attempts, "\n")},
          {"signature", null_if_empty(result.signature)},
          {"injection", result.injection},
          {"flags", describe_flags(result)},
          {"steps", steps},
          {"explanation", result.explanation ? Json(*result.explanation) : Json()},
          {"console", console}};
}

// Of a search, the page has just the trials that one of its buttons lists.
std::set<TrialId> listed_programs(const Report& report) {
  std::set<TrialId> trials;
  const auto add = [&](const std::vector<TrialId>& more) { trials.insert(more.begin(), more.end()); };
  for (const auto& examples : report.examples) add(examples.second);
  for (const SignatureGroup& group : report.signatures) trials.insert(group.example);
  for (const SearchedTarget& searched : report.searched) {
    add(searched.ungrouped.first);
    add(searched.harness_errors.first);
  }
  return trials;
}

std::map<std::int64_t, const CellRecord*> searched_cells(const Report& report) {
  std::map<std::int64_t, const CellRecord*> cells;
  for (const SearchedTarget& searched : report.searched) {
    for (const CellRecord& record : searched.cells) cells[record.id] = &record;
  }
  return cells;
}

}  // namespace

// Consoles repeat, so each is written once, after the trials. Until then only a trial that has it is
// remembered.
void stream_script_values(std::ostream& page, const Report& report, const Results& results) {
  const char* separator = "";
  const auto next_item = [&]() -> std::ostream& { return page << std::exchange(separator, ","); };
  const auto next_member = [&](const char* opening) {
    page << opening;
    separator = "";
  };
  std::map<std::uint64_t, std::size_t> console_numbers;  // By their hashes.
  std::vector<TrialId> first_with_console;
  const auto searched = searched_cells(report);
  const std::set<TrialId> listed = listed_programs(report);
  next_member(R"({"trials":[)");
  results.for_each_reported_trial([&](const TrialRow& row) {
    if (searched.contains(row.cell) && !listed.contains(row.id())) return;
    const TrialResult result = results.whole_result(row);
    const auto [console, fresh] =
        console_numbers.emplace(hash_number(result.console), console_numbers.size());
    if (fresh) first_with_console.push_back(row.id());
    next_item() << printable_data(trial_values(row, result, console->second));
  });
  next_member(R"(],"consoles":[)");
  for (const TrialId id : first_with_console)
    next_item() << printable_data(joined(split(results.trial(id).result.console, "\r\n"), "\n"));
  next_member(R"(],"cells":{)");
  const auto add_cell = [&](const CellRecord& record) {
    Json cell{{"name", describe(record.cell)}, {"target", record.cell.target}, {"fault", record.cell.fault}};
    if (searched.contains(record.id)) cell["searched"] = true;
    next_item() << fmt::format("\"{}\":{}", record.id, printable_data(cell));
  };
  for (const CellRecord& record : report.cells) add_cell(record);
  for (const auto& cell : searched) add_cell(*cell.second);
  page << R"(},"database":)" << printable_data(results.database().file().filename().string()) << '}';
}

}  // namespace rotlab
