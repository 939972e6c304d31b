#include "reports/store/searches.hpp"

#include <fmt/core.h>

#include "reports/store/adoption.hpp"
#include "reports/store/schema.hpp"

namespace rotlab {
namespace {

Json settings_json(const SearchSettings& settings) {
  Json json{{"targets", settings.targets}, {"supplied", settings.supplied}};
  if (settings.promise) json["promise"] = *settings.promise;
  if (settings.seconds) json["seconds"] = *settings.seconds;
  if (settings.programs) json["programs"] = *settings.programs;
  return json;
}

SearchSettings settings_from(const Json& json) {
  SearchSettings settings{.targets = json.at("targets").get<Strings>(),
                          .supplied = json.at("supplied").get<bool>()};
  if (json.contains("promise")) settings.promise = json.at("promise").get<Promise>();
  if (json.contains("seconds")) settings.seconds = json.at("seconds").get<double>();
  if (json.contains("programs")) settings.programs = json.at("programs").get<std::size_t>();
  return settings;
}

// A finding's mismatches keep the two members that a trial's do not.
Json mismatches_json(const std::vector<Mismatch>& mismatches) {
  Json list = Json::array();
  for (const Mismatch& mismatch : mismatches) {
    list.push_back(mismatch);
    list.back()["test"] = mismatch.test;
    list.back()["undone"] = mismatch.undone;
  }
  return list;
}

std::vector<Mismatch> mismatches_from(const Json& list) {
  std::vector<Mismatch> mismatches;
  for (const Json& item : list) {
    mismatches.push_back(item.get<Mismatch>());
    item.at("test").get_to(mismatches.back().test);
    item.at("undone").get_to(mismatches.back().undone);
  }
  return mismatches;
}

// NULL if the cell has not been adopted.
Value cell_id(const Database& database, const std::string& campaign, const Cell& cell) {
  return database.value(
      "SELECT id FROM cells WHERE (campaign, target, fault, site, copies, workload, axes) = "
      "(?, ?, ?, ?, ?, ?, ?)",
      {campaign, cell.target, cell.fault, cell.site, cell.copies, cell.workload, to_text(cell.axes)});
}

void write_program(const Database& database, std::int64_t cell, const SearchedProgram& program) {
  plan_program(database, program.id, cell, program.number);
  forget_harness_error(database, program.id);
  if (!is_null(database.value("SELECT 1 FROM results WHERE id = ?", {program.id}))) return;
  insert_result(database, program.id, program.result);
  // A harness error is no verdict, and the next run forgets it.
  if (program.result.outcome == Outcome::harness_error) return;
  for (const FindingId finding : program.findings)
    database.run("INSERT OR IGNORE INTO failures VALUES (?, ?)", {finding, program.id});
}

void write_finding(const Database& database, const Finding& finding) {
  static const std::string insert = insert_statement("INSERT OR IGNORE", "causes");
  forget_longer_finding(database, finding.id, finding.operations());
  database.run(
      insert, {finding.id, finding.campaign, finding.target, finding.signature, name_of(finding.promise),
               finding.setup, finding.run, finding.program(), static_cast<std::int64_t>(finding.operations()),
               finding.rule, std::string(info(finding.outcome).name), finding.reason,
               to_text(mismatches_json(finding.mismatches)), name_of(finding.cut),
               Bytes(finding.console.begin(), finding.console.end()), finding.ground,
               static_cast<std::int64_t>(finding.shows), static_cast<std::int64_t>(finding.tries)});
}

Finding finding_from(const Row& row) {
  return {.id = row.integer("finding"),
          .campaign = row.text("campaign"),
          .target = row.text("target"),
          .signature = row.text("signature"),
          .promise = value_named<Promise>(row.text("promise")),
          .setup = row.text("setup"),
          .run = row.text("run"),
          .rule = row.text("rule"),
          .outcome = stored_outcome(row.text("outcome")),
          .reason = row.text("reason"),
          .mismatches = mismatches_from(parse_json(row.text("mismatches"))),
          .cut = value_named<CutKind>(row.text("cut")),
          .console = row.text("console"),
          .ground = row.text("ground"),
          .shows = row.count("shows"),
          .tries = row.count("tries"),
          .trials = row.count("trials")};
}

}  // namespace

void write_search(const Database& database, const std::string& campaign, const StoredSearch& search) {
  database.run("INSERT OR REPLACE INTO searches VALUES (?, ?, ?)",
               {campaign, to_text(settings_json(search.settings)), search.seconds});
}

std::optional<StoredSearch> read_search(const Database& database, const std::string& campaign) {
  std::optional<StoredSearch> search;
  database.run("SELECT settings, seconds FROM searches WHERE campaign = ?", {campaign}, [&](const Row& row) {
    search = {.settings = settings_from(parse_json(row.text("settings"))),
              .seconds = std::get<double>(row.value("seconds"))};
  });
  return search;
}

void write_repertoire(const Database& database, const std::string& campaign, const std::string& target,
                      const Repertoire& repertoire) {
  database.run("INSERT OR REPLACE INTO repertoires VALUES (?, ?, ?, ?)",
               {campaign, target, to_text(repertoire.kinds), to_text(repertoire.lacking)});
}

PairCoverage read_pair_coverage(const Database& database, const std::string& campaign,
                                const std::string& target) {
  PairCoverage coverage;
  Repertoire& repertoire = coverage.repertoire;
  database.run("SELECT kinds, lacking FROM repertoires WHERE (campaign, target) = (?, ?)", {campaign, target},
               [&](const Row& row) {
                 parse_json(row.text("kinds")).get_to(repertoire.kinds);
                 parse_json(row.text("lacking")).get_to(repertoire.lacking);
               });
  const auto is_used = [&](const std::string& kind) {
    return std::ranges::count(repertoire.kinds, kind) > 0;
  };
  database.run(
      "SELECT earlier, later, COUNT(*) AS relations FROM pairs WHERE (campaign, target) = (?, ?) "
      "GROUP BY earlier, later",
      {campaign, target}, [&](const Row& row) {
        if (!is_used(row.text("earlier")) || !is_used(row.text("later"))) return;
        ++coverage.pairs;
        coverage.related_pairs += row.count("relations");
      });
  return coverage;
}

void write_progress(const Database& database, const SearchProgress& progress) {
  const std::string& campaign = progress.campaign;
  const std::string& target = progress.cell.target;
  const Value cell = cell_id(database, campaign, progress.cell);
  if (is_null(cell))
    throw HarnessError(fmt::format("the search \"{}\" has no cell {}", campaign, describe(progress.cell)));
  for (const SearchedProgram& program : progress.programs)
    write_program(database, std::get<std::int64_t>(cell), program);
  for (const Finding& finding : progress.findings) write_finding(database, finding);
  for (const auto& [finding, pattern] : progress.patterns)
    database.run("INSERT OR IGNORE INTO patterns VALUES (?, ?, ?, ?)", {campaign, target, finding, pattern});
  for (const auto& [first, second, relation] : progress.pairs)
    database.run("INSERT OR IGNORE INTO pairs VALUES (?, ?, ?, ?, ?)",
                 {campaign, target, first, second, relation});
  database.run("UPDATE searches SET seconds = MAX(seconds, ?) WHERE campaign = ?",
               {progress.seconds, campaign});
}

void plan_program(const Database& database, TrialId id, std::int64_t cell, int number) {
  const Values values{id, cell, number};
  if (!is_null(database.value("SELECT 1 FROM planned WHERE id = ? AND (cell, repeat) != (?, ?)", values)))
    throw InputError(fmt::format("two trials have the id {}: change the search's seed", id));
  database.run("INSERT OR IGNORE INTO planned VALUES (?, ?, ?, 0, 0)", values);
}

void forget_longer_finding(const Database& database, FindingId id, std::size_t operations) {
  database.run("DELETE FROM causes WHERE finding = ? AND operations > ?",
               {id, static_cast<std::int64_t>(operations)});
}

std::map<int, std::string> read_searched(const Database& database, const std::string& campaign,
                                         const Cell& cell, int first, int end) {
  std::map<int, std::string> numbers;
  database.run(
      "SELECT repeat, (injection ->> 'setup') || char(10, 10) || (injection ->> 'run') AS text "
      "FROM planned JOIN results USING (id) "
      "WHERE cell = ? AND repeat >= ? AND repeat < ? AND outcome != 'harness-error'",
      {cell_id(database, campaign, cell), first, end},
      [&](const Row& row) { numbers.emplace(static_cast<int>(row.integer("repeat")), row.text("text")); });
  return numbers;
}

std::vector<FindingPattern> read_patterns(const Database& database, const std::string& campaign,
                                          const std::string& target) {
  std::vector<FindingPattern> patterns;
  database.run("SELECT finding, pattern FROM patterns WHERE (campaign, target) = (?, ?) ORDER BY rowid",
               {campaign, target}, [&](const Row& row) {
                 patterns.push_back({.finding = row.integer("finding"), .pattern = row.text("pattern")});
               });
  return patterns;
}

std::vector<Finding> read_findings(const Database& database) {
  std::vector<Finding> findings;
  database.run(
      "SELECT causes.*, trials FROM causes JOIN findings ON id = finding "
      "ORDER BY causes.campaign, causes.target, causes.operations, causes.signature",
      {}, [&](const Row& row) { findings.push_back(finding_from(row)); });
  return findings;
}

void write_retest(const Database& database, const Retest& retest) {
  database.run(
      "INSERT OR REPLACE INTO retests VALUES (?, ?, ?, ?, ?)",
      {retest.finding, retest.program, retest.target, name_of(retest.presence), printable(retest.reason)});
}

std::vector<Retest> read_retests(const Database& database) {
  std::vector<Retest> retests;
  database.run("SELECT retests.* FROM retests JOIN causes USING (finding, program)", {}, [&](const Row& row) {
    retests.push_back({.finding = row.integer("finding"),
                       .program = row.text("program"),
                       .target = row.text("target"),
                       .presence = value_named<Presence>(row.text("presence")),
                       .reason = row.text("reason")});
  });
  return retests;
}

SearchFailures read_failures(const Database& database, std::int64_t cell) {
  SearchFailures failures;
  database.run(
      fmt::format(
          "SELECT id, outcome, id IN (SELECT trial FROM failures JOIN causes USING (finding)) AS grouped "
          "FROM planned JOIN results USING (id) WHERE cell = ? AND NOT {} ORDER BY repeat",
          kProgramPassed),
      {cell}, [&](const Row& row) {
        if (row.integer("grouped") != 0) {
          ++failures.grouped;
          return;
        }
        SomeTrials& trials =
            row.text("outcome") == "harness-error" ? failures.harness_errors : failures.ungrouped;
        if (++trials.count <= kMostExamples) trials.first.push_back(row.integer("id"));
      });
  return failures;
}

}  // namespace rotlab
