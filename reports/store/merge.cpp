#include "reports/store/merge.hpp"

#include <fmt/core.h>

#include "common/columns.hpp"
#include "reports/store/adoption.hpp"
#include "reports/store/schema.hpp"
#include "reports/store/searches.hpp"

namespace rotlab {
namespace {

class Merge {
 public:
  Merge(const Database& whole, const Database& shard) : whole_(whole), shard_(shard) {}

  // A verdict replaces a harness error, and nothing replaces a verdict.
  void run() const {
    if (whole_.integer("SELECT COUNT(*) FROM campaigns") == 0) {
      for (const char* table : {"sources", "campaigns", "cells", "planned", "searches"}) copy_new_rows(table);
    }
    check_same_campaigns();
    shard_.run("SELECT campaign FROM searches", {},
               [&](const Row& row) { join_search(row.text("campaign")); });
    check_same_plan();
    shard_.run("SELECT id FROM results WHERE outcome != 'harness-error'", {}, [&](const Row& row) {
      forget_harness_error(whole_, row.integer("id"));
      whole_.run("UPDATE planned SET withdrawn = 0 WHERE id = ? AND withdrawn", row.values());
    });
    copy_findings();
    for (const char* table :
         {"versions", "files", "contents", "results", "details", "repertoires", "pairs", "guests", "retests"})
      copy_new_rows(table);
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

  // No shard of a search knows the programs of the others, so the whole's plan grows by them.
  void join_search(const std::string& campaign) const {
    std::optional<StoredSearch> ours = read_search(whole_, campaign);
    const std::optional<StoredSearch> theirs = read_search(shard_, campaign);
    if (!ours || !theirs) refuse(fmt::format("its campaign \"{}\" is a search", campaign));
    if (ours->settings.promise != theirs->settings.promise)
      refuse(theirs->settings.promise
                 ? fmt::format("it has the promise \"{}\"", name_of(*theirs->settings.promise))
                 : "it holds each target to its own promise");
    for (const std::string& target : theirs->settings.targets) {
      if (std::ranges::count(ours->settings.targets, target) == 0) ours->settings.targets.push_back(target);
    }
    ours->settings.supplied = ours->settings.supplied || theirs->settings.supplied;
    ours->seconds = std::max(ours->seconds, theirs->seconds);
    write_search(whole_, campaign, *ours);

    shard_.run("SELECT id FROM cells WHERE campaign = ?", {campaign}, [&](const Row& cell) {
      const std::int64_t our_cell = join_cell(cell.integer("id"));
      shard_.run("SELECT id, repeat FROM planned WHERE cell = ?", cell.values(), [&](const Row& row) {
        plan_program(whole_, row.integer("id"), our_cell, static_cast<int>(row.integer("repeat")));
      });
    });
  }

  // Returns the whole's id for a cell of the shard, and adds the cell if the whole lacks it.
  std::int64_t join_cell(std::int64_t their_cell) const {
    const std::string columns =
        "campaign, target, fault, site, copies, workload, axes, audit, expect, setup, experiment, position, "
        "skipped, require, sampled, defaults";
    const Value text = shard_.value(
        "SELECT text FROM cells JOIN sources ON sources.id = source WHERE cells.id = ?", {their_cell});
    if (is_null(text)) shard_.report_damage();
    whole_.run("INSERT OR IGNORE INTO sources (text) VALUES (?)", {text});
    std::int64_t our_cell = 0;
    shard_.run(fmt::format("SELECT {} FROM cells WHERE id = ?", columns), {their_cell}, [&](const Row& row) {
      Values values = row.values();
      values.push_back(whole_.value("SELECT id FROM sources WHERE text = ?", {text}));
      // The update changes nothing. It is there so that a cell that the whole has is returned too.
      whole_.run(
          fmt::format("INSERT INTO cells ({}, source) VALUES ({}) "
                      "ON CONFLICT DO UPDATE SET setup = setup RETURNING id, setup",
                      columns, joined(Strings(values.size(), "?"), ", ")),
          values, [&](const Row& ours) {
            if (ours.value("setup") != row.value("setup"))
              refuse(fmt::format("it has other settings or files for the target \"{}\"", row.text("target")));
            our_cell = ours.integer("id");
          });
    });
    return our_cell;
  }

  // Comes before the results are copied: a program that the whole has judged keeps the findings that it has.
  void copy_findings() const {
    shard_.run("SELECT finding, operations FROM causes", {}, [&](const Row& row) {
      forget_longer_finding(whole_, row.integer("finding"), row.count("operations"));
    });
    copy_new_rows("causes");
    copy_new_rows("patterns");
    shard_.run("SELECT finding, trial FROM failures", {}, [&](const Row& row) {
      whole_.run(
          "INSERT OR IGNORE INTO failures SELECT ?1, ?2 WHERE NOT EXISTS (SELECT 1 FROM results WHERE id = "
          "?2)",
          row.values());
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

  void check_same_campaigns() const {
    shard_.run("SELECT name, seed, format FROM campaigns", {}, [&](const Row& row) {
      const auto ours = [&](const std::string& column) {
        return whole_.value("SELECT " + column + " FROM campaigns WHERE name = ?", {row.value("name")});
      };
      if (is_null(ours("seed"))) refuse(fmt::format("it has the campaign \"{}\"", row.text("name")));
      if (ours("seed") != row.value("seed")) refuse("it has the seed " + row.text("seed"));
      if (ours("format") != row.value("format")) refuse("it is from another release of rotlab");
    });
    shard_.run("SELECT campaign, component, version FROM versions", {}, [&](const Row& row) {
      const Value ours = whole_.value(
          "SELECT version FROM versions WHERE (campaign, component) = (?, ?) AND version != ?", row.values());
      if (!is_null(ours))
        refuse(fmt::format("it ran on another version of \"{}\": {}, and not {}", row.text("component"),
                           row.text("version"), describe(ours)));
    });
  }

  // A trial's id is a hash of its campaign's name and seed, its cell and its repeat.
  void check_same_plan() const {
    shard_.run("SELECT planned.id AS id, target, setup FROM planned JOIN cells ON cells.id = cell", {},
               [&](const Row& row) {
                 const Value setup = whole_.value(
                     "SELECT setup FROM planned JOIN cells ON cells.id = cell WHERE planned.id = ?",
                     {row.value("id")});
                 if (setup == row.value("setup")) return;
                 refuse(fmt::format("it has other {} for the target \"{}\"",
                                    is_null(setup) ? "trials" : "settings or files", row.text("target")));
               });
  }

  const Database& whole_;
  const Database& shard_;
};

}  // namespace

void merge_shard(const Database& whole, const Database& shard) { Merge(whole, shard).run(); }

}  // namespace rotlab
