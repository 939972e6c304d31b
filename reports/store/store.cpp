#include "reports/store/store.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include "common/error.hpp"
#include "common/text.hpp"
#include "reports/store/schema.hpp"

namespace rotlab {
namespace {

Descriptor lock_for_writing(const Path& file) {
  Descriptor lock(::open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!lock)
    throw InputError(
        fmt::format("cannot write {}: {}", file.string(), std::generic_category().message(errno)));
  if (::flock(lock.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError(
        fmt::format("another rotlab is writing to {}: wait for it, or choose another --db", file.string()));
  }
  return lock;
}

[[noreturn]] void refuse_to_mix(const Database& database, const std::string& difference) {
  throw InputError(fmt::format("{} holds results {}: choose another --db, or rename the campaign",
                               database.file().string(), difference));
}

Json flag_value(Flag flag) { return flag ? Json(*flag) : Json(); }

}  // namespace

Store::Store(const Path& file) : lock_(lock_for_writing(file)), database_(file, Database::Mode::write) {
  create_schema_if_empty(database_);
  check_format(database_);
}

// Forgets all of an earlier plan that has no verdict, so that only verdicts can conflict with the new one.
std::int64_t Store::adopt_campaign(const Plan& plan) {
  const Json name = Json::array({plan.name});
  for (const char* sql :
       {"DELETE FROM details WHERE id IN (SELECT id FROM trials WHERE campaign = ? AND outcome = "
        "'harness-error')",
        "DELETE FROM results WHERE id IN (SELECT id FROM trials WHERE campaign = ? AND outcome = "
        "'harness-error')",
        "DELETE FROM planned WHERE cell IN (SELECT id FROM cells WHERE campaign = ?) AND NOT withdrawn "
        "AND id NOT IN (SELECT id FROM results)",
        "DELETE FROM cells WHERE campaign = ? AND id NOT IN (SELECT cell FROM planned)",
        "DELETE FROM versions WHERE campaign = ?1 AND NOT EXISTS (SELECT 1 FROM cells WHERE campaign = ?1)",
        "UPDATE cells SET expect = '[]' WHERE campaign = ?"}) {
    database_.run(sql, name);
  }
  const Json seed =
      database_.value("SELECT seed FROM campaigns JOIN cells ON campaign = name WHERE name = ?", name);
  if (!seed.is_null() && seed != plan.seed)
    refuse_to_mix(database_, fmt::format("of \"{}\" with seed {}", plan.name, to_text(seed)));
  database_.run("INSERT OR IGNORE INTO sources (text) VALUES (?)", Json::array({plan.text}));
  const std::int64_t source =
      database_.value("SELECT id FROM sources WHERE text = ?", Json::array({plan.text}));
  database_.run(
      "INSERT INTO campaigns VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET seed = ?2, source = ?3, "
      "folder = ?4",
      {plan.name, plan.seed, source, plan.folder});
  return source;
}

std::int64_t Store::adopt_cell(const Plan& plan, const Cell& cell, std::size_t position, std::int64_t source,
                               const Json& skipped) {
  Json expect = Json::array();
  for (const Outcome outcome : cell.expect) expect.push_back(info(outcome).name);
  const Json row =
      database_
          .rows(
              "INSERT INTO cells VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14) "
              "ON CONFLICT DO UPDATE SET expect = ?9, experiment = ?11, position = ?12, source = ?13 "
              "RETURNING id, setup",
              {plan.name, cell.target, cell.fault, cell.site, cell.copies, cell.workload, cell.axes,
               cell.audit, expect, cell.setup, cell.experiment, position, source, skipped})
          .at(0);
  if (row["setup"] != cell.setup) {
    refuse_to_mix(database_,
                  fmt::format("for {} from another guest, definition or audit setting", describe(cell)));
  }
  return row["id"];
}

std::vector<PlannedTrial> Store::adopt(const Plan& plan) {
  const std::lock_guard lock(mutex_);
  std::vector<PlannedTrial> pending;
  database_.transaction([&] {
    const std::int64_t source = adopt_campaign(plan);
    std::vector<std::int64_t> cell_ids;
    cell_ids.reserve(plan.cells.size());
    for (const Cell& cell : plan.cells)
      cell_ids.push_back(adopt_cell(plan, cell, cell_ids.size(), source, nullptr));
    for (const auto& [cell, reason] : plan.skipped) adopt_cell(plan, cell, plan.cells.size(), source, reason);
    for (const PlannedTrial& trial : plan.trials) {
      const Json cell = database_.value("SELECT cell FROM planned WHERE id = ?", Json::array({trial.id}));
      if (cell == cell_ids[trial.cell]) continue;
      if (!cell.is_null())
        throw InputError(fmt::format("two trials have the id {}: change the campaign's seed", trial.id));
      database_.run("INSERT INTO planned VALUES (?, ?, ?, ?, 0)",
                    {trial.id, cell_ids[trial.cell], trial.repeat, trial.seed});
      pending.push_back(trial);
    }
  });
  return pending;
}

void Store::note_version(const std::string& campaign, const std::string& component,
                         const std::string& version) {
  const std::lock_guard lock(mutex_);
  const Json known = database_.value("SELECT version FROM versions WHERE campaign = ? AND component = ?",
                                     Json::array({campaign, component}));
  if (known.is_null()) {
    database_.run("INSERT INTO versions VALUES (?, ?, ?)", {campaign, component, version});
  } else if (known != version) {
    refuse_to_mix(database_,
                  fmt::format("from {} {}, and this is {}", component, known.get<std::string>(), version));
  }
}

void Store::withdraw(TrialId trial) {
  const std::lock_guard lock(mutex_);
  database_.run("UPDATE planned SET withdrawn = 1 WHERE id = ?", Json::array({trial}));
}

void Store::skip_cell_of(TrialId trial, const std::string& reason) {
  const std::lock_guard lock(mutex_);
  database_.transaction([&] {
    const Json cell = database_.value("SELECT cell FROM planned WHERE id = ?", Json::array({trial}));
    database_.run("UPDATE cells SET skipped = ? WHERE id = ?", {printable(reason), cell});
    database_.run("UPDATE planned SET withdrawn = 1 WHERE cell = ? AND id NOT IN (SELECT id FROM results)",
                  Json::array({cell}));
  });
}

void Store::record(TrialId trial, const TrialResult& result) {
  const std::lock_guard lock(mutex_);
  database_.transaction([&] {
    database_.run("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                  {trial, info(result.outcome).name, flag_value(result.reached), flag_value(result.detected),
                   flag_value(result.repaired), flag_value(result.read_bad), flag_value(result.persisted),
                   flag_value(result.crashed), flag_value(result.mountable), flag_value(result.in_memory),
                   result.checker ? Json(*result.checker) : Json(), null_if_empty(result.error),
                   null_if_empty(result.signature), printable(result.reason), result.seconds,
                   result.injection, flag_value(result.read_only), flag_value(result.shut_down),
                   result.files_lost ? Json(*result.files_lost) : Json()});
    database_.run("INSERT INTO details VALUES (?, ?, ?)",
                  {trial, result.steps, Json::binary(Bytes(result.console.begin(), result.console.end()))});
  });
}

}  // namespace rotlab
