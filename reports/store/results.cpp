#include "reports/store/results.hpp"

#include <fmt/core.h>

#include <unordered_map>

#include "reports/store/adoption.hpp"
#include "reports/store/gates.hpp"
#include "reports/store/harm_flags.hpp"
#include "reports/store/schema.hpp"
#include "reports/store/searches.hpp"

namespace rotlab {
namespace {

CellRecord cell_from(const Row& row) {
  CellRecord record{.id = row.integer("id"),
                    .campaign = row.text("campaign"),
                    .cell = {.target = row.text("target"),
                             .fault = row.text("fault"),
                             .site = row.text("site"),
                             .copies = row.text("copies"),
                             .workload = row.text("workload"),
                             .axes = parse_json(row.text("axes")).get<Json::object_t>(),
                             .audit = row.integer("audit") != 0,
                             .experiment = static_cast<int>(row.integer("experiment")),
                             .setup = row.text("setup"),
                             .sampled = row.value("sampled") == Value(1)},
                    .skipped = row.text("skipped")};
  for (const auto& [key, value] : parse_json(row.text("defaults")).get<Json::object_t>()) {
    record.cell.axes[key] = value;
    record.cell.defaults.push_back(key);
  }
  for (const Json& name : parse_json(row.text("expect"))) record.cell.expect.push_back(stored_outcome(name));
  if (const std::string require = row.text("require"); !require.empty())
    record.cell.require = requirements_from(parse_json(require));
  return record;
}

struct Condition {
  std::string sql = "1";
  Values values;
};

void check_axis(const Database& database, const std::string& key) {
  Strings known = names_of(trial_columns());
  database.run("SELECT DISTINCT key FROM cells, json_each(json_patch(axes, defaults))", {},
               [&](const Row& row) { known.push_back(row.text("key")); });
  if (std::ranges::count(known, key) == 0)
    throw InputError(fmt::format("trials have no \"{}\"{}", key, suggestion(key, known)));
}

void check_choice(const Column& column, const Json& value) {
  const std::string name = value.is_string() ? value.get<std::string>() : to_text(value);
  if (column.choices.empty() || value.is_null() || std::ranges::count(column.choices, lower_case(name)) > 0)
    return;
  throw InputError(
      fmt::format("there is no {} \"{}\"{}", column.name, name, suggestion(name, column.choices)));
}

// Only a name from the fixed list of columns is ever put into the SQL.
Condition condition_of(const Database& database, const TrialFilter& filter) {
  Condition condition;
  for (const auto& [written, choices] : filter) {
    const std::string key = lower_case(written);
    std::string expression = "json_extract(trials.axes, '$.' || ?)";
    if (const Column* column = find_named(trial_columns(), key)) {
      for (const Json& choice : choices) check_choice(*column, choice);
      expression = "trials." + column->name;
    } else {
      check_axis(database, key);
      condition.values.emplace_back(key);
    }
    condition.sql += fmt::format(
        " AND IFNULL({}, '') COLLATE NOCASE IN (SELECT IFNULL(value, '') FROM json_each(?))", expression);
    condition.values.emplace_back(to_text(choices));
  }
  return condition;
}

constexpr const char* kCountTrials = R"(
SELECT cell, outcome, COUNT(*) AS trials, {}, COUNT(failed_attempts) AS retried, TOTAL(seconds) AS seconds
FROM {} WHERE {} GROUP BY cell, outcome)";

// A cell with `require` has its unexpected trials counted one by one instead.
void add_counts(CellRecord& record, const Row& row) {
  const std::size_t trials = row.count("trials");
  if (is_null(row.value("outcome"))) {
    record.tally.pending = trials;
    return;
  }
  const Outcome outcome = stored_outcome(row.text("outcome"));
  record.tally.add(outcome, trials);
  add_counted_flags(record.tally, row);
  record.tally.retried += row.count("retried");
  record.seconds += std::get<double>(row.value("seconds"));
  if (!record.cell.require.empty()) return;
  if (!expects(record.cell, outcome)) {
    record.unexpected += trials;
  } else if (refuses_luck(record.cell)) {
    record.unexpected += row.count("with_by_chance");
  }
}

void check_requirements(CellRecord& record, const TrialRow& row) {
  if (record.cell.require.empty() || !fails_gate(record.cell, row)) return;
  ++record.unexpected;
  for (const Requirement& requirement : record.cell.require) {
    const Value& value = row.at(requirement.column);
    if (!requirement.allows(value)) ++record.unmet[requirement.column][value];
  }
}

}  // namespace

Results::Results(const Path& file) : database_(file, Database::Mode::read) {
  database_.transaction([&] {
    check_format(database_);
    present_as_current(database_);
  });
  database_.run_script("PRAGMA query_only = ON");
}

void Results::check_whole() const { check_pages(database_); }

std::vector<CampaignRecord> Results::campaigns() const {
  std::vector<CampaignRecord> records;
  database_.transaction([&] {
    database_.run("SELECT name, seed, text FROM campaigns JOIN sources ON id = source ORDER BY name", {},
                  [&](const Row& row) {
                    records.push_back({.name = row.text("name"),
                                       .seed = row.integer("seed"),
                                       .text = row.text("text"),
                                       .versions = versions_of_campaign(database_, row.text("name")),
                                       .search = read_search(database_, row.text("name"))});
                  });
  });
  return records;
}

std::vector<GuestRecord> Results::guests() const {
  std::vector<GuestRecord> guests;
  database_.run("SELECT * FROM guests ORDER BY campaign, target", {}, [&](const Row& row) {
    guests.push_back(
        {row.text("campaign"), row.text("target"), row.text("family"), parse_json(row.text("versions"))});
  });
  return guests;
}

std::vector<CellRecord> Results::cells(const TrialFilter& filter) const {
  std::vector<CellRecord> records;
  database_.transaction([&] {
    records.reserve(database_.integer("SELECT COUNT(*) FROM cells"));
    database_.run(
        "SELECT *, source IS (SELECT source FROM campaigns WHERE name = campaign) AS is_current FROM cells "
        "ORDER BY campaign, experiment, position, id",
        {}, [&](const Row& row) {
          records.emplace_back(cell_from(row)).is_current = row.integer("is_current") != 0;
        });
    std::unordered_map<std::int64_t, CellRecord*> by_id;
    for (CellRecord& record : records) by_id[record.id] = &record;
    const auto record_of = [&](std::int64_t id) -> CellRecord& {
      if (!by_id.contains(id)) database_.report_damage();
      return *by_id[id];
    };

    const Condition passes = condition_of(database_, filter);
    const std::string counting =
        filter.empty()
            ? fmt::format(kCountTrials, counted_flags(),
                          "planned LEFT JOIN results USING (id) JOIN cells ON cells.id = cell",
                          "NOT withdrawn")
            : fmt::format(kCountTrials, counted_flags(), "trials JOIN planned USING (id)", passes.sql);
    database_.run(counting, passes.values,
                  [&](const Row& row) { add_counts(record_of(row.integer("cell")), row); });
    if (std::ranges::any_of(records, [](const auto& record) { return !record.cell.require.empty(); }))
      for_each_trial(filter, [&](const TrialRow& row) { check_requirements(record_of(row.cell), row); });
    for (CellRecord& record : records) {
      if (filter.empty()) record.never_met = fault_never_met(database_, record);
      if (!record.never_met.empty()) record.unexpected = record.tally.verdicts();
    }
  });
  if (!filter.empty())
    std::erase_if(records, [](const auto& record) { return record.tally.finished() == 0; });
  return records;
}

TrialRow Results::row_of(TrialId id, std::int64_t cell) const {
  static const std::string sql =
      fmt::format("SELECT {} FROM trials WHERE id = ?", joined(names_of(trial_columns()), ", "));
  TrialRow found{.cell = cell};
  database_.run(sql, {id}, [&](const Row& row) { found.values = row.values(); });
  if (found.values.empty()) throw InputError(fmt::format("trial {} has not run yet", id));
  return found;
}

// Only the ids are sorted, since a whole row can take kilobytes.
void Results::for_each_trial_where(const std::string& condition, const Values& values,
                                   const std::function<void(const TrialRow&)>& visit) const {
  database_.run(
      fmt::format(
          "SELECT trials.id AS id, cell FROM trials JOIN planned USING (id) JOIN cells ON cells.id = cell "
          "WHERE {} ORDER BY cells.campaign, experiment, position, cell, planned.repeat",
          condition),
      values, [&](const Row& row) { visit(row_of(row.integer("id"), row.integer("cell"))); });
}

void Results::for_each_trial(const TrialFilter& filter,
                             const std::function<void(const TrialRow&)>& visit) const {
  database_.transaction([&] {
    const Condition passes = condition_of(database_, filter);
    for_each_trial_where(passes.sql, passes.values, visit);
  });
}

void Results::for_each_reported_trial(const std::function<void(const TrialRow&)>& visit) const {
  database_.transaction([&] {
    for_each_trial_where(
        fmt::format("cells.campaign NOT IN (SELECT campaign FROM searches) OR NOT {}", kProgramPassed), {},
        visit);
  });
}

TrialResult Results::whole_result(const TrialRow& row) const {
  TrialResult result;
  database_.transaction([&] {
    result = row.result();
    database_.run("SELECT steps, console, explanation FROM details WHERE id = ?", {row.id()},
                  [&](const Row& details) {
                    parse_json(details.text("steps")).get_to(result.steps);
                    result.console = details.text("console");
                    if (const std::string text = details.text("explanation"); !text.empty())
                      result.explanation = parse_json(text).get<Explanation>();
                  });
    if (!result.injection.value("summary", Json("")).is_string()) database_.report_damage();
  });
  return result;
}

TrialRecord Results::trial(TrialId id) const {
  std::optional<TrialRecord> record;
  database_.transaction([&] {
    database_.run(
        "SELECT cells.*, repeat, seed, withdrawn FROM planned JOIN cells ON cells.id = cell WHERE planned.id "
        "= ?",
        {id}, [&](const Row& row) {
          if (row.integer("withdrawn") != 0 && !row.text("skipped").empty())
            throw InputError(fmt::format("trial {} was skipped: {}", id, row.text("skipped")));
          record = {.trial = {.id = id,
                              .repeat = static_cast<int>(row.integer("repeat")),
                              .seed = row.count("seed")},
                    .cell = cell_from(row),
                    .result = whole_result(row_of(id, row.integer("id")))};
        });
    if (!record) return;
    // The cross join looks the trial up under each finding, and so reads no other failure.
    database_.run(
        "SELECT finding FROM causes CROSS JOIN failures USING (finding) WHERE trial = ? ORDER BY finding",
        {id}, [&](const Row& row) { record->findings.push_back(row.integer("finding")); });
  });
  if (!record && has_finding(id))
    throw InputError(fmt::format("{} is a finding, not a trial: rotlab show lists its trials", id));
  if (!record) throw InputError(fmt::format("{} has no trial {}", database_.file().string(), id));
  return *record;
}

CampaignSource Results::source_of(const CellRecord& cell) const {
  CampaignSource source{.name = cell.campaign, .cells = {cell.cell}};
  database_.transaction([&] {
    source.text = describe(database_.value(
        "SELECT text FROM cells JOIN sources ON sources.id = source WHERE cells.id = ?", {cell.id}));
    add_files(source);
  });
  return source;
}

std::vector<CampaignSource> Results::sources() const {
  std::vector<CampaignSource> found;
  database_.transaction([&] {
    for (const CampaignRecord& campaign : campaigns()) {
      CampaignSource source{.name = campaign.name, .text = campaign.text};
      database_.run(
          "SELECT cells.* FROM cells JOIN campaigns ON name = campaign AND cells.source = campaigns.source "
          "WHERE name = ? AND setup != '' GROUP BY target, workload, setup",
          {campaign.name}, [&](const Row& row) { source.cells.push_back(cell_from(row).cell); });
      add_files(source);
      found.push_back(std::move(source));
    }
  });
  if (found.empty()) throw InputError(database_.file().string() + " holds no campaign");
  return found;
}

std::optional<StoredSearch> Results::search(const std::string& campaign) const {
  std::optional<StoredSearch> found;
  database_.transaction([&] { found = read_search(database_, campaign); });
  return found;
}

PairCoverage Results::pair_coverage(const std::string& campaign, const std::string& target) const {
  PairCoverage coverage;
  database_.transaction([&] { coverage = read_pair_coverage(database_, campaign, target); });
  return coverage;
}

std::vector<Finding> Results::findings() const {
  std::vector<Finding> found;
  database_.transaction([&] { found = read_findings(database_); });
  return found;
}

Finding Results::finding(FindingId id) const {
  Strings ids;
  for (const Finding& each : findings()) {
    if (each.id == id) return each;
    ids.push_back(std::to_string(each.id));
  }
  if (database_.integer("SELECT COUNT(*) FROM planned WHERE id = ?", {id}) > 0)
    throw InputError(fmt::format("{} is a trial, not a finding: rotlab show names its findings", id));
  throw InputError(fmt::format("{} has no finding {}: it has {}", database_.file().string(), id,
                               ids.empty() ? "none at all" : joined(ids, ", ")));
}

std::vector<Retest> Results::retests() const { return read_retests(database_); }

bool Results::has_finding(FindingId id) const {
  return !is_null(database_.value("SELECT 1 FROM causes WHERE finding = ?", {id}));
}

std::vector<TrialId> Results::examples_of(FindingId id) const {
  std::vector<TrialId> trials;
  database_.transaction([&] {
    database_.run(
        "SELECT id FROM failures JOIN planned ON id = trial WHERE finding = ? ORDER BY repeat LIMIT ?",
        {id, static_cast<std::int64_t>(kMostExamples)},
        [&](const Row& row) { trials.push_back(row.integer("id")); });
  });
  return trials;
}

SearchFailures Results::failures_of(const CellRecord& cell) const {
  SearchFailures failures;
  database_.transaction([&] { failures = read_failures(database_, cell.id); });
  return failures;
}

CampaignSource Results::source_of(const Finding& finding) const {
  std::optional<CellRecord> cell;
  database_.transaction([&] {
    database_.run(
        "SELECT * FROM cells WHERE (campaign, target, workload) = (?, ?, ?) "
        "ORDER BY json_patch(axes, defaults) ->> 'promise' != ? LIMIT 1",
        {finding.campaign, finding.target, kSearchWorkload, name_of(finding.promise)},
        [&](const Row& row) { cell = cell_from(row); });
  });
  if (!cell) database_.report_damage();
  return source_of(*cell);
}

void Results::add_files(CampaignSource& source) const {
  database_.run("SELECT folder, format FROM campaigns WHERE name = ?", {source.name}, [&](const Row& row) {
    source.folder = row.text("folder");
    source.has_earlier_format = row.integer("format") < kFormatVersion;
  });
  for (const Cell& cell : source.cells) {
    database_.run("SELECT role, digest FROM files WHERE (campaign, workload, setup) = (?, ?, ?)",
                  {source.name, cell.workload, cell.setup},
                  [&](const Row& row) { source.files[row.text("role")].digest = row.text("digest"); });
  }
  for (auto& named : source.files) {
    StoredFile& file = named.second;
    database_.run("SELECT name, mode, content FROM contents WHERE digest = ? ORDER BY name", {file.digest},
                  [&](const Row& row) {
                    file.entries.push_back({.name = row.text("name"),
                                            .mode = static_cast<std::uint32_t>(row.integer("mode")),
                                            .content = row.text("content")});
                  });
  }
}

}  // namespace rotlab
