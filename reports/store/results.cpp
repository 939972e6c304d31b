#include "reports/store/results.hpp"

#include <fmt/core.h>

#include <numeric>

#include "common/named.hpp"
#include "reports/store/schema.hpp"

namespace rotlab {
namespace {

Json parsed(const Json& text) { return Json::parse(text.get_ref<const std::string&>()); }
void parse_json_columns(Json& trial) {
  for (const char* key : {"injection", "axes"}) trial[key] = parsed(trial[key]);
}

Outcome stored_outcome(const Json& name) {
  return require_named(kOutcomes, name.get<std::string>(), "outcome").outcome;
}

CellRecord cell_from(const Json& row) {
  CellRecord record{row["id"],
                    row["campaign"],
                    {row["target"],
                     row["fault"],
                     row["site"],
                     row["copies"],
                     row["workload"],
                     parsed(row["axes"]),
                     row["audit"] != 0,
                     {},
                     row["experiment"],
                     row["setup"]}};
  for (const Json& name : parsed(row["expect"])) record.cell.expect.push_back(stored_outcome(name));
  if (!row["skipped"].is_null()) record.skipped = row["skipped"];
  return record;
}

}  // namespace

std::size_t Tally::finished() const { return std::accumulate(counts.begin(), counts.end(), std::size_t{0}); }

Tally& Tally::operator+=(const Tally& other) {
  for (std::size_t index = 0; index < counts.size(); ++index) counts[index] += other.counts[index];
  pending += other.pending;
  return *this;
}

std::size_t CellRecord::unexpected() const {
  std::size_t count = 0;
  for (const OutcomeInfo& entry : kOutcomes) {
    const bool allowed = cell.expect.empty() || std::ranges::count(cell.expect, entry.outcome) > 0;
    if (!allowed && entry.outcome != Outcome::harness_error) count += tally.of(entry.outcome);
  }
  return count;
}

const Strings& trial_columns() {
  static const Strings columns = split(
      "id campaign target fault site copies workload repeat seed outcome reached detected repaired read_bad "
      "persisted crashed mountable checker errno signature seconds injection axes in_memory reason read_only "
      "shut_down files_lost",
      " ");
  return columns;
}

Results::Results(const Path& file) : database_(file, Database::Mode::read) { check_format(database_); }

std::vector<CampaignRecord> Results::campaigns() const {
  std::vector<CampaignRecord> records;
  for (const Json& row :
       database_.rows("SELECT name, seed, text FROM campaigns JOIN sources ON id = source ORDER BY name")) {
    CampaignRecord& record = records.emplace_back(CampaignRecord{row["name"], row["seed"], row["text"]});
    database_.run("SELECT * FROM versions WHERE campaign = ?", Json::array({record.name}),
                  [&](Json& version) { record.versions[version["component"]] = version["version"]; });
  }
  return records;
}

// Only a name from the fixed list of columns is ever put into the SQL.
std::string Results::condition(const Json& filter, Json& values) const {
  std::string sql = "1";
  for (const auto& [key, wanted] : filter.items()) {
    const Json choices = wanted.is_array() ? wanted : Json::array({wanted});
    if (key == "outcome")
      std::ranges::for_each(
          choices, [](const Json& name) { stored_outcome(name.is_string() ? name : Json(to_text(name))); });
    std::string column = "trials." + key;
    if (std::ranges::count(trial_columns(), key) == 0) {
      Strings known = trial_columns();
      database_.run("SELECT DISTINCT key FROM cells, json_each(axes)", Json::array(),
                    [&](Json& row) { known.push_back(row["key"]); });
      if (std::ranges::count(known, key) == 0)
        throw InputError(fmt::format("trials have no \"{}\"{}", key, suggestion(key, known)));
      column = "json_extract(trials.axes, '$.' || ?)";
      values.push_back(key);
    }
    sql += fmt::format(" AND IFNULL({}, '') IN (SELECT IFNULL(value, '') FROM json_each(?))", column);
    values.push_back(choices);
  }
  return sql;
}

std::vector<CellRecord> Results::cells(const Json& filter) const {
  std::vector<CellRecord> records;
  database_.transaction([&] {
    std::map<std::int64_t, Tally> tallies;
    Json values = Json::array();
    const std::string passes = condition(filter, values);
    const std::string source =
        filter.empty() ? "planned LEFT JOIN results USING (id)" : "trials JOIN planned USING (id)";
    database_.run(fmt::format("SELECT cell, outcome, COUNT(*) AS count FROM {} WHERE NOT withdrawn AND {} "
                              "GROUP BY cell, outcome",
                              source, passes),
                  values, [&](Json& row) {
                    Tally& tally = tallies[row["cell"]];
                    (row["outcome"].is_null()
                         ? tally.pending
                         : tally.counts.at(static_cast<std::size_t>(stored_outcome(row["outcome"])))) =
                        row["count"];
                  });
    database_.run("SELECT * FROM cells ORDER BY campaign, experiment, position, id", Json::array(),
                  [&](Json& row) {
                    if (filter.empty() || tallies.contains(row["id"]))
                      records.emplace_back(cell_from(row)).tally = tallies[row["id"]];
                  });
  });
  return records;
}

void Results::for_each_trial(const Json& filter, const std::function<void(Json&)>& visit) const {
  Json values = Json::array();
  const std::string sql = fmt::format(
      "SELECT trials.*, cell FROM trials JOIN planned USING (id) JOIN cells ON cells.id = cell WHERE {} "
      "ORDER BY cells.campaign, experiment, position, cell, planned.repeat",
      condition(filter, values));
  database_.run(sql, values, [&](Json& row) {
    parse_json_columns(row);
    visit(row);
  });
}

TrialRecord Results::trial(TrialId id) const {
  const auto rows = database_.rows(
      "SELECT cells.*, repeat, planned.seed, text, folder, steps, console FROM planned JOIN cells ON "
      "cells.id = cell "
      "JOIN campaigns ON name = campaign JOIN sources ON sources.id = cells.source "
      "LEFT JOIN details ON details.id = planned.id WHERE planned.id = ?",
      Json::array({id}));
  if (rows.empty()) throw InputError(fmt::format("{} has no trial {}", database_.file().string(), id));
  const Json& row = rows[0];
  if (row["steps"].is_null()) throw InputError(fmt::format("trial {} has not run yet", id));
  TrialRecord record{{id, 0, row["repeat"], row["seed"]},
                     cell_from(row),
                     row["text"],
                     {},
                     parsed(row["steps"]),
                     row["console"],
                     row["folder"]};
  record.row = database_.rows("SELECT * FROM trials WHERE id = ?", Json::array({id})).at(0);
  parse_json_columns(record.row);
  return record;
}

}  // namespace rotlab
