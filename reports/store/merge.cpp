#include "reports/store/merge.hpp"

#include <fmt/core.h>

#include "common/columns.hpp"
#include "reports/store/adoption.hpp"
#include "reports/store/schema.hpp"

namespace rotlab {
namespace {

class Merge {
 public:
  Merge(const Database& whole, const Database& shard) : whole_(whole), shard_(shard) {}

  // A verdict replaces a harness error, and nothing replaces a verdict.
  void run() const {
    if (whole_.integer("SELECT COUNT(*) FROM campaigns") == 0) {
      for (const char* table : {"sources", "campaigns", "cells", "planned"}) copy_new_rows(table);
    }
    check_same_plan();
    shard_.run("SELECT id FROM results WHERE outcome != 'harness-error'", {}, [&](const Row& row) {
      forget_harness_error(whole_, row.integer("id"));
      whole_.run("UPDATE planned SET withdrawn = 0 WHERE id = ? AND withdrawn", row.values());
    });
    for (const char* table : {"versions", "files", "contents", "results", "details"}) copy_new_rows(table);
    copy_withdrawals();
  }

 private:
  void copy_new_rows(const std::string& table) const {
    const std::string insert = insert_statement("INSERT OR IGNORE", table);
    shard_.run(fmt::format("SELECT {} FROM {}", columns_of(table), table), {}, [&](const Row& row) {
      try {
        whole_.run(insert, row.values());
      } catch (const DatabaseRefusesRow&) {
        shard_.report_damage();
      }
    });
  }

  void copy_withdrawals() const {
    shard_.run(
        "SELECT MIN(planned.id) AS trial, skipped FROM cells JOIN planned ON cell = cells.id "
        "WHERE skipped IS NOT NULL GROUP BY cell",
        {}, [&](const Row& row) { skip_cell_of_trial(whole_, row.integer("trial"), row.text("skipped")); });
    // The whole's own withdrawals too, since the shard may have brought a harness error for one.
    for (const Database* database : {&shard_, &whole_}) {
      std::vector<TrialId> trials;
      database->run("SELECT id FROM planned WHERE withdrawn", {},
                    [&](const Row& row) { trials.push_back(row.integer("id")); });
      for (const TrialId trial : trials) withdraw_trial(whole_, trial);
    }
  }

  [[noreturn]] void refuse(const std::string& difference) const {
    throw InputError(fmt::format("{} is no shard of what {} holds: {}", shard_.file().string(),
                                 whole_.file().string(), difference));
  }

  // A trial's id is a hash of its campaign's name and seed, its cell and its repeat.
  void check_same_plan() const {
    shard_.run("SELECT name, seed FROM campaigns", {}, [&](const Row& row) {
      const Value seed = whole_.value("SELECT seed FROM campaigns WHERE name = ?", {row.value("name")});
      if (is_null(seed)) refuse(fmt::format("it has the campaign \"{}\"", row.text("name")));
      if (seed != row.value("seed")) refuse("it has the seed " + row.text("seed"));
    });
    shard_.run("SELECT planned.id AS id, target, setup FROM planned JOIN cells ON cells.id = cell", {},
               [&](const Row& row) {
                 const Value setup = whole_.value(
                     "SELECT setup FROM planned JOIN cells ON cells.id = cell WHERE planned.id = ?",
                     {row.value("id")});
                 if (setup == row.value("setup")) return;
                 refuse(fmt::format("it has other {} for the target \"{}\"",
                                    is_null(setup) ? "trials" : "settings or files", row.text("target")));
               });
    shard_.run("SELECT campaign, workload, setup, role, digest FROM files", {}, [&](const Row& row) {
      const char* other =
          "SELECT 1 FROM files WHERE (campaign, workload, setup, role) = (?, ?, ?, ?) AND digest != ?";
      if (!is_null(whole_.value(other, row.values())))
        refuse("it ran with other content in " + row.text("role"));
    });
    shard_.run("SELECT campaign, component, version FROM versions", {}, [&](const Row& row) {
      const char* other = "SELECT 1 FROM versions WHERE (campaign, component) = (?, ?) AND version != ?";
      if (!is_null(whole_.value(other, row.values())))
        refuse(fmt::format("it ran on another version of \"{}\"", row.text("component")));
    });
  }

  const Database& whole_;
  const Database& shard_;
};

}  // namespace

void merge_shard(const Database& whole, const Database& shard) { Merge(whole, shard).run(); }

}  // namespace rotlab
