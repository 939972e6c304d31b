#include "reports/store/sqlite.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include "common/error.hpp"
#include "common/text.hpp"

namespace rotlab {

class Database::Statement {
 public:
  Statement(const Database& database, const std::string& sql, const Json& values) : database_(database) {
    sqlite3_stmt* prepared = nullptr;
    const char* rest = nullptr;
    database.check(sqlite3_prepare_v2(database.connection_.get(), sql.c_str(), -1, &prepared, &rest));
    handle_.reset(prepared);
    if (prepared == nullptr || !trimmed(rest).empty()) throw InputError("give exactly one SQL statement");
    const int count = sqlite3_bind_parameter_count(prepared);
    if (values.is_array() && static_cast<int>(values.size()) != count) {
      throw InputError(fmt::format("the statement takes {} values, not {}", count, values.size()));
    }
    for (int index = 1; index <= count; ++index) {
      const char* name = sqlite3_bind_parameter_name(prepared, index);
      if (values.is_object() && (name == nullptr || !values.contains(name + 1))) {
        throw InputError(fmt::format("there is no value for {}", name != nullptr ? name : "?"));
      }
      database.check(bind(index, values.is_array() ? values[index - 1] : values[name + 1]));
    }
  }

  bool next() {
    const int status = sqlite3_step(handle_.get());
    database_.check(status);
    return status == SQLITE_ROW;
  }

  int columns() const { return sqlite3_column_count(handle_.get()); }
  std::string name(int column) const { return sqlite3_column_name(handle_.get(), column); }

  Json at(int column) const {
    sqlite3_stmt* statement = handle_.get();
    const int type = sqlite3_column_type(statement, column);
    if (type == SQLITE_NULL) return nullptr;
    if (type == SQLITE_INTEGER) return sqlite3_column_int64(statement, column);
    if (type == SQLITE_FLOAT) return sqlite3_column_double(statement, column);
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, column));
    return bytes == nullptr ? std::string() : std::string(bytes, sqlite3_column_bytes(statement, column));
  }

 private:
  int bind(int index, const Json& value) {
    sqlite3_stmt* statement = handle_.get();
    if (value.is_null()) return sqlite3_bind_null(statement, index);
    if (value.is_boolean()) return sqlite3_bind_int(statement, index, value.get<bool>() ? 1 : 0);
    if (value.is_number_integer()) return sqlite3_bind_int64(statement, index, value.get<std::int64_t>());
    if (value.is_number()) return sqlite3_bind_double(statement, index, value.get<double>());
    if (value.is_binary()) {
      const auto& bytes = value.get_binary();
      if (bytes.empty()) return sqlite3_bind_zeroblob(statement, index, 0);
      return sqlite3_bind_blob64(statement, index, bytes.data(), bytes.size(), SQLITE_TRANSIENT);
    }
    const std::string text = value.is_string() ? value.get<std::string>() : to_text(value);
    return sqlite3_bind_text64(statement, index, text.data(), text.size(), SQLITE_TRANSIENT, SQLITE_UTF8);
  }

  const Database& database_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle_{nullptr, sqlite3_finalize};
};

// A reader opens the file for writing where it may, so that it can roll back what a killed writer left half
// done. The path is absolute so that no name is taken for a URI or for ":memory:".
Database::Database(const Path& file, Mode mode) : file_(file), mode_(mode) {
  sqlite3* opened = nullptr;
  const int flags = SQLITE_OPEN_READWRITE | (mode == Mode::write ? SQLITE_OPEN_CREATE : 0);
  const int status = sqlite3_open_v2(std::filesystem::absolute(file).c_str(), &opened, flags, nullptr);
  connection_.reset(opened, sqlite3_close_v2);
  if (status != SQLITE_OK) {
    throw InputError(fmt::format("cannot open {}: {}", file.string(),
                                 std::generic_category().message(sqlite3_system_errno(opened))));
  }
  sqlite3_busy_timeout(opened, 120'000);
  run_script(mode == Mode::read ? "PRAGMA query_only = ON" : "PRAGMA foreign_keys = ON");
}

void Database::check(int status) const {
  if (status == SQLITE_OK || status == SQLITE_ROW || status == SQLITE_DONE) return;
  const std::string message = fmt::format("{}: {}", file_.string(), sqlite3_errmsg(connection_.get()));
  if (status == SQLITE_NOTADB) throw InputError(file_.string() + " is not a rotlab database");
  if (status == SQLITE_CORRUPT) throw InputError(file_.string() + " is damaged or cut short");
  if (status == SQLITE_AUTH) throw InputError("only a statement that reads is allowed");
  if (status == SQLITE_ERROR || status == SQLITE_READONLY) throw InputError(message);
  throw HarnessError(message);
}

void Database::run(const std::string& sql, const Json& values, const RowVisitor& visit) const {
  for (Statement statement(*this, sql, values); statement.next();) {
    Json row = Json::object();
    for (int column = 0; column < statement.columns(); ++column)
      row[statement.name(column)] = statement.at(column);
    if (visit) visit(row);
  }
}

std::vector<Json> Database::rows(const std::string& sql, const Json& values) const {
  std::vector<Json> found;
  run(sql, values, [&](Json& row) { found.push_back(std::move(row)); });
  return found;
}

Json Database::value(const std::string& sql, const Json& values) const {
  Statement statement(*this, sql, values);
  return statement.next() ? statement.at(0) : Json();
}

void Database::run_script(const std::string& sql) const {
  check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

void Database::transaction(const std::function<void()>& work) const {
  if (sqlite3_get_autocommit(connection_.get()) == 0) return work();
  run_script(mode_ == Mode::write ? "BEGIN IMMEDIATE" : "BEGIN");
  try {
    work();
    run_script("COMMIT");
  } catch (...) {
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

Database::Selection Database::select(const std::string& sql, const Json& values) const {
  const Database own(file_, Mode::read);
  // Connecting json_each declares its table, which looks like an update. query_only refuses any real one.
  const auto only_reading = [](void*, int action, const char*, const char*, const char*, const char*) {
    const bool allowed = action == SQLITE_SELECT || action == SQLITE_READ || action == SQLITE_FUNCTION ||
                         action == SQLITE_RECURSIVE || action == SQLITE_UPDATE;
    return allowed ? SQLITE_OK : SQLITE_DENY;
  };
  sqlite3_set_authorizer(own.connection_.get(), only_reading, nullptr);
  Selection selection;
  Statement statement(own, sql, values);
  for (int column = 0; column < statement.columns(); ++column)
    selection.columns.push_back(statement.name(column));
  while (statement.next()) {
    Json& row = selection.rows.emplace_back(Json::array());
    for (int column = 0; column < statement.columns(); ++column) row.push_back(statement.at(column));
  }
  return selection;
}

}  // namespace rotlab
