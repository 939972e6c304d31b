#include "reports/store/adoption.hpp"

#include <fmt/core.h>

#include <set>

#include "common/campaign_source.hpp"
#include "common/columns.hpp"
#include "common/search.hpp"
#include "reports/store/schema.hpp"

namespace rotlab {
namespace {

// These forget all of a campaign's earlier plan that has no verdict, so that only verdicts can conflict with
// the new plan. A withdrawn trial stays withdrawn if its cell applies and has verdicts.
constexpr std::array kForgetUnfinished{
    "DELETE FROM details WHERE id IN (SELECT id FROM trials WHERE campaign = ? AND outcome = "
    "'harness-error')",
    "DELETE FROM results WHERE id IN (SELECT id FROM trials WHERE campaign = ? AND outcome = "
    "'harness-error')",
    "DELETE FROM planned WHERE cell IN (SELECT id FROM cells WHERE campaign = ?) "
    "AND id NOT IN (SELECT id FROM results) AND (NOT withdrawn OR cell NOT IN ("
    "SELECT cell FROM results JOIN planned USING (id) JOIN cells ON cells.id = cell WHERE skipped IS NULL))",
    "DELETE FROM cells WHERE campaign = ?1 AND id NOT IN (SELECT cell FROM planned) "
    "AND target NOT IN (SELECT target FROM causes WHERE campaign = ?1)",
    "DELETE FROM files WHERE campaign = ?1 "
    "AND (workload, setup) NOT IN (SELECT workload, setup FROM cells WHERE campaign = ?1)",
    "DELETE FROM versions WHERE campaign = ?1 AND NOT EXISTS (SELECT 1 FROM cells WHERE campaign = ?1)",
    "UPDATE cells SET expect = '[]', require = NULL WHERE campaign = ?"};

class Adoption {
 public:
  Adoption(const Database& database, const Plan& plan) : database_(database), plan_(plan) {}

  std::vector<PlannedTrial> run() {
    add_campaign();
    std::vector<std::int64_t> cell_ids;
    cell_ids.reserve(plan_.cells.size());
    for (const Cell& cell : plan_.cells) cell_ids.push_back(add_cell(cell, cell_ids.size(), {}));
    for (const auto& [cell, reason] : plan_.skipped) add_cell(cell, plan_.cells.size(), reason);
    keep_contents();
    std::vector<PlannedTrial> pending;
    for (const PlannedTrial& trial : plan_.trials) {
      if (add_trial(trial, cell_ids[trial.cell])) pending.push_back(trial);
    }
    return pending;
  }

 private:
  void add_campaign() {
    for (const char* sql : kForgetUnfinished) database_.run(sql, {plan_.name});
    const char* earlier =
        "SELECT 1 FROM campaigns JOIN cells ON campaign = name WHERE name = ? AND format < ?";
    if (!is_null(database_.value(earlier, {plan_.name, kFormatVersion}))) refuse_earlier_format(plan_.name);
    check_same_kind();
    const Value seed = database_.value(
        "SELECT seed FROM campaigns JOIN cells ON campaign = name WHERE name = ? LIMIT 1", {plan_.name});
    if (!is_null(seed) && seed != Value(plan_.seed))
      refuse_to_mix(database_.file(), fmt::format("of \"{}\" with seed {}", plan_.name, describe(seed)));
    database_.run("INSERT OR IGNORE INTO sources (text) VALUES (?)", {plan_.text});
    source_ = database_.integer("SELECT id FROM sources WHERE text = ?", {plan_.text});
    database_.run(
        "INSERT INTO campaigns VALUES (?1, ?2, ?3, ?4, ?5) "
        "ON CONFLICT DO UPDATE SET seed = ?2, source = ?3, folder = ?4, format = ?5",
        {plan_.name, plan_.seed, source_, plan_.folder, kFormatVersion});
  }

  // A search and a planned campaign are resumed in different ways, so one name cannot stand for both.
  void check_same_kind() const {
    const char* searched_cell = "SELECT 1 FROM searches JOIN cells USING (campaign) WHERE campaign = ?";
    if (is_search(plan_)) {
      const char* planned_cell = "SELECT 1 FROM cells WHERE campaign = ? AND workload != ?";
      if (!is_null(database_.value(planned_cell, {plan_.name, kSearchWorkload})))
        refuse_to_mix(database_.file(), fmt::format("of \"{}\", which is no search", plan_.name));
    } else if (!is_null(database_.value(searched_cell, {plan_.name}))) {
      refuse_to_mix(database_.file(), fmt::format("of \"{}\", which is a search", plan_.name));
    } else {
      database_.run("DELETE FROM searches WHERE campaign = ?", {plan_.name});
    }
  }

  std::int64_t add_cell(const Cell& cell, std::size_t position, const std::string& skipped) {
    Json expect = Json::array();
    for (const Outcome outcome : cell.expect) expect.push_back(info(outcome).name);
    const Value require = cell.require.empty() ? Value() : Value(to_text(requirements_json(cell.require)));
    Values values{plan_.name,  cell.target,   cell.fault,        cell.site,
                  cell.copies, cell.workload, to_text(cell.axes)};
    database_.run(
        "SELECT setup, audit, source FROM cells WHERE (campaign, target, fault, site, copies, workload, "
        "axes) = "
        "(?, ?, ?, ?, ?, ?, ?)",
        values, [&](const Row& earlier) {
          if (earlier.text("setup") != cell.setup) refuse_setup(cell, earlier);
        });
    add_files(cell);
    Json defaults = Json::object();
    for (const std::string& key : cell.defaults) defaults[key] = cell.axes.at(key);
    check_same_defaults(cell, to_text(defaults));
    values.insert(values.end(),
                  {std::int64_t{cell.audit ? 1 : 0}, cell.setup, to_text(expect), require, cell.experiment,
                   static_cast<std::int64_t>(position), source_, text_or_null(skipped),
                   std::int64_t{cell.sampled ? 1 : 0}, to_text(defaults)});
    return database_.integer(
        "INSERT INTO cells (campaign, target, fault, site, copies, workload, axes, audit, setup, expect, "
        "require, experiment, position, source, skipped, sampled, defaults) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) "
        "ON CONFLICT DO UPDATE SET (expect, require, experiment, position, source, skipped, sampled) = "
        "(excluded.expect, excluded.require, excluded.experiment, excluded.position, excluded.source, "
        "excluded.skipped, excluded.sampled) RETURNING id",
        values);
  }

  // A target's commands, or `repeat`, decide some defaults, so a change to them can give an earlier cell
  // other axes.
  void check_same_defaults(const Cell& cell, const std::string& defaults) {
    const Strings key{plan_.name, cell.target, cell.fault, cell.site, cell.copies, cell.workload, defaults};
    if (cell.defaults.empty() || !with_defaults_.insert(key).second) return;
    database_.run(
        "SELECT setup, audit, source, old.key FROM cells, json_each(defaults) AS old "
        "WHERE (campaign, target, fault, site, copies, workload) = (?, ?, ?, ?, ?, ?) "
        "AND old.value != json_extract(?, old.fullkey)",
        Values(key.begin(), key.end()), [&](const Row& earlier) {
          if (earlier.text("setup") != cell.setup) refuse_setup(cell, earlier);
          refuse_to_mix(database_.file(), fmt::format("for {} with another default for {}", describe(cell),
                                                      earlier.text("key")));
        });
  }

  // Returns whether the trial is new.
  bool add_trial(const PlannedTrial& trial, std::int64_t cell) const {
    const Value earlier = database_.value("SELECT cell FROM planned WHERE id = ?", {trial.id});
    if (earlier == Value(cell)) return false;
    if (!is_null(earlier))
      throw InputError(fmt::format("two trials have the id {}: change the campaign's seed", trial.id));
    database_.run("INSERT INTO planned VALUES (?, ?, ?, ?, 0)",
                  {trial.id, cell, trial.repeat, static_cast<std::int64_t>(trial.seed)});
    return true;
  }

  std::vector<NamedFile> files_of(const Cell& cell) const {
    std::vector<NamedFile> files = plan_.files;
    std::erase_if(
        files, [&](const auto& named) { return !named.workload.empty() && named.workload != cell.workload; });
    return files;
  }

  Value stored_digest(const Cell& cell, const std::string& setup, const NamedFile& named) const {
    return database_.value("SELECT digest FROM files WHERE (campaign, workload, setup, role) = (?, ?, ?, ?)",
                           {plan_.name, cell.workload, setup, named.role});
  }

  void add_files(const Cell& cell) {
    if (cell.setup.empty() || !with_files_.emplace(cell.workload, cell.setup).second) return;
    for (const NamedFile& named : files_of(cell)) {
      database_.run("INSERT OR REPLACE INTO files VALUES (?, ?, ?, ?, ?)",
                    {plan_.name, cell.workload, cell.setup, named.role, named.file.digest});
    }
  }

  void keep_contents() const {
    std::uint64_t room_bytes = kMostKeptBytes;
    for (const NamedFile& named : plan_.files) {
      const HostFile& file = named.file;
      const auto has = [&](const std::string& table) {
        return !is_null(
            database_.value("SELECT 1 FROM " + table + " WHERE digest = ? LIMIT 1", {file.digest}));
      };
      if (named.workload.empty() || file.size_bytes > room_bytes || !has("files")) continue;
      room_bytes -= file.size_bytes;
      if (has("contents")) continue;
      for (const FileEntry& entry : file.entries()) {
        database_.run("INSERT INTO contents VALUES (?, ?, ?, ?)",
                      {file.digest, Bytes(entry.name.begin(), entry.name.end()), std::int64_t{entry.mode},
                       Bytes(entry.content.begin(), entry.content.end())});
      }
    }
    database_.run("DELETE FROM contents WHERE digest NOT IN (SELECT digest FROM files)");
  }

  [[noreturn]] void refuse_setup(const Cell& cell, const Row& earlier) const {
    Strings changes;
    if (plan_.changed_settings) {
      const Value text = database_.value("SELECT text FROM sources WHERE id = ?", {earlier.value("source")});
      changes = plan_.changed_settings(cell, describe(text));
    }
    if ((earlier.integer("audit") != 0) != cell.audit) changes.emplace_back("audit setting");
    for (const NamedFile& named : files_of(cell)) {
      const Value digest = stored_digest(cell, earlier.text("setup"), named);
      if (!is_null(digest) && digest != Value(named.file.digest))
        changes.push_back("content of " + named.file.path.string());
    }
    if (changes.empty()) changes.emplace_back("setup");
    refuse_to_mix(database_.file(),
                  fmt::format("for {} with another {}", describe(cell), joined(changes, ", and another ")));
  }

  const Database& database_;
  const Plan& plan_;
  std::int64_t source_ = 0;
  std::set<Strings> with_defaults_;  // What check_same_defaults has seen.
  std::set<std::pair<std::string, std::string>>
      with_files_;  // Each workload and setup that add_files has seen.
};

}  // namespace

Versions versions_of_campaign(const Database& database, const std::string& campaign) {
  Versions versions;
  database.run("SELECT component, version FROM versions WHERE campaign = ?", {campaign},
               [&](const Row& row) { versions[row.text("component")] = row.text("version"); });
  return versions;
}

bool is_search(const Plan& plan) {
  return plan.trials.empty() && !plan.cells.empty() &&
         std::ranges::all_of(plan.cells, [](const Cell& cell) { return cell.workload == kSearchWorkload; });
}

std::vector<PlannedTrial> adopt_plan(const Database& database, const Plan& plan) {
  return Adoption(database, plan).run();
}

void forget_campaign(const Database& database, const std::string& campaign) {
  const auto remove = [&](const char* table, const char* condition) {
    database.run(fmt::format("DELETE FROM {} WHERE {}", table, condition), {campaign});
  };
  for (const char* table : {"details", "results", "planned"})
    remove(table, "id IN (SELECT planned.id FROM planned JOIN cells ON cells.id = cell WHERE campaign = ?)");
  for (const char* table : {"failures", "retests"})
    remove(table, "finding IN (SELECT finding FROM causes WHERE campaign = ?)");
  for (const char* table :
       {"causes", "patterns", "pairs", "repertoires", "searches", "guests", "files", "versions", "cells"})
    remove(table, "campaign = ?");
  remove("campaigns", "name = ?");
  database.run(
      "DELETE FROM sources WHERE id NOT IN (SELECT source FROM campaigns UNION SELECT source FROM cells)");
  database.run("DELETE FROM contents WHERE digest NOT IN (SELECT digest FROM files)");
}

void insert_result(const Database& database, TrialId trial, const TrialResult& result) {
  static const std::string insert = insert_statement("INSERT", "results");
  Values values{trial};
  for (const Column& column : trial_columns()) {
    if (column.in_result()) values.push_back(column.get(result));
  }
  database.run(insert, values);
  database.run("INSERT INTO details VALUES (?, ?, ?, ?)",
               {trial, to_text(result.steps), Bytes(result.console.begin(), result.console.end()),
                result.explanation ? Value(to_text(*result.explanation)) : Value()});
}

void forget_harness_error(const Database& database, TrialId trial) {
  if (database.value("SELECT outcome FROM results WHERE id = ?", {trial}) != Value("harness-error")) return;
  database.run("DELETE FROM details WHERE id = ?", {trial});
  database.run("DELETE FROM results WHERE id = ?", {trial});
}

void withdraw_trial(const Database& database, TrialId trial) {
  forget_harness_error(database, trial);
  database.run(
      "UPDATE planned SET withdrawn = 1 WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM results WHERE id = ?1)",
      {trial});
}

// Each starting state has a sweep of its own, and the trials take turns on the states.
void withdraw_trials_from(const Database& database, TrialId trial) {
  std::vector<TrialId> trials;
  database.run(
      "SELECT later.id FROM planned AS own JOIN planned AS later USING (cell) JOIN cells ON cells.id = cell "
      "WHERE own.id = ? AND later.repeat >= own.repeat AND NOT later.withdrawn "
      "AND (later.repeat - own.repeat) % IFNULL(json_extract(axes, '$.states'), 1) = 0",
      {trial}, [&](const Row& row) { trials.push_back(row.integer("id")); });
  for (const TrialId each : trials) withdraw_trial(database, each);
}

void skip_cell_of_trial(const Database& database, TrialId trial, const std::string& reason) {
  const Value cell = database.value("SELECT cell FROM planned WHERE id = ?", {trial});
  database.run("UPDATE cells SET skipped = ? WHERE id = ?",
               {reason.empty() ? "it does not apply" : reason, cell});
  std::vector<TrialId> trials;
  database.run("SELECT id FROM planned WHERE cell = ? AND NOT withdrawn", {cell},
               [&](const Row& row) { trials.push_back(row.integer("id")); });
  for (const TrialId each : trials) withdraw_trial(database, each);
}

void refuse_to_mix(const Path& file, const std::string& difference) {
  throw InputError(
      fmt::format("{} holds results {}: choose another --db, rename the campaign, or replace those results "
                  "with --overwrite",
                  file.string(), difference));
}

}  // namespace rotlab
