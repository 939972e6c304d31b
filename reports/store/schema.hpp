// The layout of a results database. Only its views are public: see docs/database.md.
#pragma once

#include "reports/store/sqlite.hpp"

namespace rotlab {

// A released format never changes. A later one only adds tables and columns, so one migration serves every
// older format. Each is tested on tests/data/format-N.db.
inline constexpr int kFormatVersion = 3;

// Throws an InputError unless this is a rotlab database of a known format, and of its full length.
void check_format(const Database& database);
// Reads every page, and throws an InputError if one is damaged.
void check_pages(const Database& database);

// Adds what the file lacks, which for an empty file is everything. Call it within a transaction.
void migrate(const Database& database);
// Makes an older file look like the present format to this connection alone, and does not change the file.
void present_as_current(const Database& database);

// "id, outcome, ...": all the columns of a table.
std::string columns_of(const std::string& table);
// "INSERT OR IGNORE INTO results (id, outcome, ...) VALUES (?, ?, ...)", for the `verb` "INSERT OR IGNORE".
std::string insert_statement(const std::string& verb, const std::string& table);

}  // namespace rotlab
