#include "reports/store/schema.hpp"

#include <fmt/core.h>

#include "common/columns.hpp"
#include "reports/store/earlier_defaults.hpp"

namespace rotlab {
namespace {

constexpr int kApplicationId = 0x726f746c;  // "rotl"

struct TableColumn {
  std::string name;
  std::string definition;
  std::string earlier = "NULL";  // The SQL expression for its value in a file that lacks the column.
};

struct TableLayout {
  std::string name;
  std::vector<TableColumn> columns;
  std::string constraint;
};

TableLayout results_layout() {
  TableLayout table{.name = "results", .columns = {{"id", "INTEGER PRIMARY KEY REFERENCES planned"}}};
  for (const Column& column : trial_columns()) {
    if (!column.in_result()) continue;
    std::string type = "TEXT";
    if (column.type == Column::Type::flag || column.type == Column::Type::integer) type = "INTEGER";
    if (column.type == Column::Type::real) type = "REAL";
    table.columns.push_back({.name = column.name, .definition = type});
  }
  return table;
}

const std::vector<TableLayout>& table_layouts() {
  static const std::vector<TableLayout> tables{
      {.name = "sources", .columns = {{"id", "INTEGER PRIMARY KEY"}, {"text", "TEXT NOT NULL UNIQUE"}}},
      {.name = "campaigns",
       .columns = {{"name", "TEXT PRIMARY KEY"},
                   {"seed", "INTEGER NOT NULL"},
                   {"source", "INTEGER NOT NULL REFERENCES sources"},
                   {"folder", "TEXT NOT NULL DEFAULT ''", "''"},
                   // The format in which the campaign's results were first stored.
                   {"format", "INTEGER", "(SELECT user_version FROM pragma_user_version)"}}},
      {.name = "versions",
       .columns = {{"campaign", "TEXT NOT NULL REFERENCES campaigns"},
                   {"component", "TEXT NOT NULL"},
                   {"version", "TEXT NOT NULL"}},
       .constraint = "PRIMARY KEY (campaign, component)"},
      {.name = "cells",
       .columns = {{"id", "INTEGER PRIMARY KEY"},
                   {"campaign", "TEXT NOT NULL REFERENCES campaigns"},
                   {"target", "TEXT NOT NULL"},
                   {"fault", "TEXT NOT NULL"},
                   {"site", "TEXT NOT NULL"},
                   {"copies", "TEXT NOT NULL"},
                   {"workload", "TEXT NOT NULL"},
                   {"axes", "TEXT NOT NULL"},
                   {"audit", "INTEGER NOT NULL"},
                   {"expect", "TEXT NOT NULL"},
                   {"setup", "TEXT NOT NULL"},
                   {"experiment", "INTEGER NOT NULL"},
                   {"position", "INTEGER NOT NULL"},
                   // The last text that named the cell, which may not be the campaign's last.
                   {"source", "INTEGER NOT NULL REFERENCES sources"},
                   // The reason, for a cell that cannot apply.
                   {"skipped", "TEXT"},
                   {"require", "TEXT"},
                   {"sampled", "INTEGER"},
                   // The axes that have their default value, as a JSON object. The `axes` of a cell of an
                   // earlier format lack some of them, and can differ from another cell's in nothing else.
                   {"defaults", "TEXT", "(SELECT defaults FROM earlier_defaults WHERE cell = cells.id)"}},
       .constraint = "UNIQUE (campaign, target, fault, site, copies, workload, axes)"},
      {.name = "planned",
       .columns = {{"id", "INTEGER PRIMARY KEY"},
                   {"cell", "INTEGER NOT NULL REFERENCES cells"},
                   {"repeat", "INTEGER NOT NULL"},
                   {"seed", "INTEGER NOT NULL"},
                   {"withdrawn", "INTEGER NOT NULL DEFAULT 0"}}},
      results_layout(),
      {.name = "details",
       .columns = {{"id", "INTEGER PRIMARY KEY REFERENCES results"},
                   {"steps", "TEXT NOT NULL"},
                   {"console", "BLOB NOT NULL"},
                   {"explanation", "TEXT"}}},
      // The host's files that the cells of one workload and setup use.
      {.name = "files",
       .columns = {{"campaign", "TEXT NOT NULL"},
                   {"workload", "TEXT NOT NULL"},
                   {"setup", "TEXT NOT NULL"},
                   {"role", "TEXT NOT NULL"},
                   {"digest", "TEXT NOT NULL"}},
       .constraint = "PRIMARY KEY (campaign, workload, setup, role)"},
      // The entries of those files that are kept.
      {.name = "contents",
       .columns = {{"digest", "TEXT NOT NULL"},
                   {"name", "BLOB NOT NULL"},
                   {"mode", "INTEGER NOT NULL"},
                   {"content", "BLOB NOT NULL"}},
       .constraint = "PRIMARY KEY (digest, name)"},
      // The campaigns that are searches. A search's programs are rows of `planned` and `results`.
      {.name = "searches",
       .columns = {{"campaign", "TEXT PRIMARY KEY REFERENCES campaigns"},
                   {"settings", "TEXT NOT NULL"},
                   {"seconds", "REAL NOT NULL"}}},
      {.name = "repertoires",
       .columns = {{"campaign", "TEXT NOT NULL"},
                   {"target", "TEXT NOT NULL"},
                   {"kinds", "TEXT NOT NULL"},
                   {"lacking", "TEXT NOT NULL"}},
       .constraint = "PRIMARY KEY (campaign, target)"},
      {.name = "pairs",
       .columns = {{"campaign", "TEXT NOT NULL"},
                   {"target", "TEXT NOT NULL"},
                   {"earlier", "TEXT NOT NULL"},
                   {"later", "TEXT NOT NULL"},
                   {"relation", "TEXT NOT NULL"}},
       .constraint = "PRIMARY KEY (campaign, target, earlier, later, relation)"},
      // Each finding, with the shortest program so far.
      {.name = "causes",
       .columns = {{"finding", "INTEGER PRIMARY KEY"},
                   {"campaign", "TEXT NOT NULL REFERENCES campaigns"},
                   {"target", "TEXT NOT NULL"},
                   {"signature", "TEXT NOT NULL"},
                   {"promise", "TEXT NOT NULL"},
                   {"setup", "TEXT NOT NULL"},
                   {"run", "TEXT NOT NULL"},
                   {"program", "TEXT NOT NULL"},
                   {"operations", "INTEGER NOT NULL"},
                   {"rule", "TEXT NOT NULL"},
                   {"outcome", "TEXT NOT NULL"},
                   {"reason", "TEXT NOT NULL"},
                   {"mismatches", "TEXT NOT NULL"},
                   {"cut", "TEXT NOT NULL"},
                   {"console", "BLOB NOT NULL"},
                   // Formats 1 and 2 have none of these three.
                   {"ground", "TEXT"},
                   {"shows", "INTEGER"},
                   {"tries", "INTEGER"}}},
      // The programs that are counted to each finding.
      {.name = "failures",
       .columns = {{"finding", "INTEGER NOT NULL"}, {"trial", "INTEGER NOT NULL"}},
       .constraint = "PRIMARY KEY (finding, trial)"},
      // What each finding's program does on the other targets of its family.
      {.name = "retests",
       .columns = {{"finding", "INTEGER NOT NULL"},
                   {"program", "TEXT NOT NULL"},
                   {"target", "TEXT NOT NULL"},
                   {"presence", "TEXT NOT NULL"},
                   {"reason", "TEXT NOT NULL"}},
       .constraint = "PRIMARY KEY (finding, program, target)"},
      {.name = "guests",
       .columns = {{"campaign", "TEXT NOT NULL"},
                   {"target", "TEXT NOT NULL"},
                   {"family", "TEXT NOT NULL"},
                   {"versions", "TEXT NOT NULL"}},
       .constraint = "PRIMARY KEY (campaign, target)"},
      {.name = "patterns",
       .columns = {{"campaign", "TEXT NOT NULL"},
                   {"target", "TEXT NOT NULL"},
                   {"finding", "INTEGER NOT NULL"},
                   {"pattern", "TEXT NOT NULL"}},
       .constraint = "PRIMARY KEY (campaign, target, finding, pattern)"},
  };
  return tables;
}

std::string table_definition(const TableLayout& table) {
  Strings parts;
  for (const TableColumn& column : table.columns) parts.push_back(column.name + " " + column.definition);
  if (!table.constraint.empty()) parts.push_back(table.constraint);
  return fmt::format("{} ({})", table.name, joined(parts, ", "));
}

std::string trials_view() {
  Strings columns;
  for (const Column& column : trial_columns())
    columns.push_back(column.in_result() ? column.name : column.planned_as + " AS " + column.name);
  return fmt::format(
      "VIEW trials AS SELECT {} FROM results JOIN planned USING (id) JOIN cells ON cells.id = planned.cell",
      joined(columns, ", "));
}

constexpr const char* kMatrixView =
    "VIEW matrix AS SELECT campaign, target, fault, site, copies, workload, outcome, COUNT(*) AS trials, "
    "axes "
    "FROM trials GROUP BY campaign, target, fault, site, copies, workload, axes, outcome";

constexpr const char* kFindingsView =
    "VIEW findings AS SELECT finding AS id, campaign, target, NULLIF(rule, '') AS rule, outcome, program, "
    "operations, (SELECT COUNT(*) FROM failures WHERE failures.finding = causes.finding) AS trials, "
    "signature, NULLIF(shows, 0) AS shows, NULLIF(tries, 0) AS tries FROM causes";

std::vector<TableColumn> missing_columns(const Database& database, const TableLayout& table) {
  std::vector<TableColumn> missing = table.columns;
  database.run("SELECT name FROM pragma_table_info(?, 'main')", {table.name}, [&](const Row& row) {
    std::erase_if(missing, [&](const TableColumn& column) { return column.name == row.text("name"); });
  });
  return missing;
}

}  // namespace

void check_format(const Database& database) {
  const std::string name = database.file();
  if (database.integer("PRAGMA application_id") != kApplicationId)
    throw InputError(name + " is not a rotlab database");
  const std::int64_t format = database.integer("PRAGMA user_version");
  if (format < 1) database.report_damage();
  if (format > kFormatVersion) {
    throw InputError(fmt::format("{} has format {}, and this rotlab reads formats 1 to {}: upgrade rotlab",
                                 name, format, kFormatVersion));
  }
  // SQLite notices missing pages, but reads a last page that is cut short as if zeros followed. The file of a
  // live run can be any length for a moment.
  const bool live = database.value("PRAGMA journal_mode") == Value("wal");
  if (!live && std::filesystem::file_size(name) % database.integer("PRAGMA page_size") != 0)
    database.report_damage();
}

void check_pages(const Database& database) {
  if (database.value("PRAGMA main.quick_check(1)") != Value("ok")) database.report_damage();
}

void migrate(const Database& database) {
  list_earlier_defaults(database);
  bool changed = false;
  for (const TableLayout& table : table_layouts()) {
    const auto missing = missing_columns(database, table);
    changed = changed || !missing.empty();
    if (missing.size() == table.columns.size()) {
      database.run_script("CREATE TABLE " + table_definition(table));
      continue;
    }
    for (const TableColumn& column : missing) {
      database.run_script(
          fmt::format("ALTER TABLE {} ADD {} {}", table.name, column.name, column.definition));
      if (column.earlier != "NULL")
        database.run_script(fmt::format("UPDATE {} SET {} = {}", table.name, column.name, column.earlier));
    }
  }
  if (!changed) return;
  database.run_script(fmt::format(
      "CREATE INDEX IF NOT EXISTS planned_by_cell ON planned (cell, repeat); DROP VIEW IF EXISTS matrix; "
      "DROP VIEW IF EXISTS trials; DROP VIEW IF EXISTS findings; CREATE {}; CREATE {}; CREATE {}; "
      "PRAGMA application_id = {}; PRAGMA user_version = {}",
      trials_view(), kMatrixView, kFindingsView, kApplicationId, kFormatVersion));
}

// A temporary table or view hides the file's own of the same name.
void present_as_current(const Database& database) {
  list_earlier_defaults(database);
  bool older = false;
  for (const TableLayout& table : table_layouts()) {
    const auto missing = missing_columns(database, table);
    if (missing.empty()) continue;
    older = true;
    const bool absent = missing.size() == table.columns.size();
    Strings columns;
    for (const TableColumn& column : table.columns) {
      const bool present = find_named(missing, column.name) == nullptr;
      // Every format has all the tables that have an id.
      if (!present && &column == &table.columns[0] && column.name == "id") database.report_damage();
      columns.push_back(present ? column.name : (absent ? "NULL" : column.earlier) + " AS " + column.name);
    }
    database.run_script(fmt::format("CREATE TEMP VIEW {} AS SELECT {} {}", table.name, joined(columns, ", "),
                                    absent ? "WHERE 0" : "FROM main." + table.name));
  }
  if (older)
    database.run_script(fmt::format("CREATE TEMP {}; CREATE TEMP {}; CREATE TEMP {}", trials_view(),
                                    kMatrixView, kFindingsView));
}

std::string columns_of(const std::string& table) {
  return joined(names_of(require_named(table_layouts(), table, "table").columns), ", ");
}

std::string insert_statement(const std::string& verb, const std::string& table) {
  const Strings marks(require_named(table_layouts(), table, "table").columns.size(), "?");
  return fmt::format("{} INTO {} ({}) VALUES ({})", verb, table, columns_of(table), joined(marks, ", "));
}

}  // namespace rotlab
