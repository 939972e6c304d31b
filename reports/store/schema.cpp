#include "reports/store/schema.hpp"

#include <fmt/core.h>

#include "common/error.hpp"

namespace rotlab {
namespace {

constexpr int kApplicationId = 0x726f746c;  // "rotl"

constexpr const char* kSchema = R"(
CREATE TABLE sources (id INTEGER PRIMARY KEY, text TEXT NOT NULL UNIQUE);
CREATE TABLE campaigns (
  name TEXT PRIMARY KEY, seed INTEGER NOT NULL, source INTEGER NOT NULL REFERENCES sources,
  folder TEXT NOT NULL DEFAULT '');
CREATE TABLE versions (
  campaign TEXT NOT NULL REFERENCES campaigns, component TEXT NOT NULL, version TEXT NOT NULL,
  PRIMARY KEY (campaign, component));
CREATE TABLE cells (
  id INTEGER PRIMARY KEY, campaign TEXT NOT NULL REFERENCES campaigns,
  target TEXT NOT NULL, fault TEXT NOT NULL, site TEXT NOT NULL, copies TEXT NOT NULL, workload TEXT NOT NULL,
  axes TEXT NOT NULL, audit INTEGER NOT NULL, expect TEXT NOT NULL, setup TEXT NOT NULL,
  experiment INTEGER NOT NULL, position INTEGER NOT NULL,
  source INTEGER NOT NULL REFERENCES sources,  -- The last text that named it, which may not be the campaign's last.
  skipped TEXT,                                -- The reason, for a cell that cannot apply.
  UNIQUE (campaign, target, fault, site, copies, workload, axes));
CREATE TABLE planned (
  id INTEGER PRIMARY KEY, cell INTEGER NOT NULL REFERENCES cells, repeat INTEGER NOT NULL, seed INTEGER NOT NULL,
  withdrawn INTEGER NOT NULL DEFAULT 0);
CREATE INDEX planned_by_cell ON planned (cell, repeat);
CREATE TABLE results (
  id INTEGER PRIMARY KEY REFERENCES planned, outcome TEXT NOT NULL,
  reached INTEGER, detected INTEGER, repaired INTEGER, read_bad INTEGER, persisted INTEGER, crashed INTEGER,
  mountable INTEGER, in_memory INTEGER, checker TEXT, errno TEXT, signature TEXT, reason TEXT NOT NULL,
  seconds REAL NOT NULL, injection TEXT NOT NULL,
  read_only INTEGER, shut_down INTEGER, files_lost INTEGER);
CREATE TABLE details (id INTEGER PRIMARY KEY REFERENCES results, steps TEXT NOT NULL, console BLOB NOT NULL);

CREATE VIEW trials AS
  SELECT planned.id AS id, campaign, target, fault, NULLIF(site, '') AS site, NULLIF(copies, '') AS copies, workload,
         repeat, seed, outcome, reached, detected, repaired, read_bad, persisted, crashed, mountable, checker, errno,
         signature, seconds, injection, axes, in_memory, reason, read_only, shut_down,
    files_lost
  FROM results JOIN planned USING (id) JOIN cells ON cells.id = planned.cell;
CREATE VIEW matrix AS
  SELECT campaign, target, fault, site, copies, workload, outcome, COUNT(*) AS trials, axes
  FROM trials GROUP BY campaign, target, fault, site, copies, workload, axes, outcome;
)";

}  // namespace

void create_schema_if_empty(const Database& database) {
  // SQLite takes a file of one byte for empty too.
  if (database.value("PRAGMA page_count") != 0 || std::filesystem::file_size(database.file()) != 0) return;
  database.transaction([&] {
    database.run_script(kSchema);
    database.run_script(
        fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", kApplicationId, kFormatVersion));
  });
}

void check_format(const Database& database) {
  const std::string name = database.file();
  database.transaction([&] {
    if (database.value("PRAGMA application_id") != kApplicationId)
      throw InputError(name + " is not a rotlab database");
    if (const int format = database.value("PRAGMA user_version"); format != kFormatVersion) {
      throw InputError(fmt::format("{} has format {}, and this rotlab reads format {}: upgrade rotlab", name,
                                   format, kFormatVersion));
    }
    // SQLite reads a last page that is cut short as if zeros followed.
    const std::uint64_t pages = database.value("PRAGMA page_count");
    if (std::filesystem::file_size(name) < pages * database.value("PRAGMA page_size").get<std::uint64_t>()) {
      throw InputError(name + " is damaged or cut short");
    }
  });
}

}  // namespace rotlab
