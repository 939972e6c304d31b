// The little of SQLite that the store needs. Values are always bound, and never pasted into SQL.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <memory>

#include "common/error.hpp"
#include "common/progress.hpp"
#include "common/text.hpp"
#include "common/value.hpp"

struct sqlite3;
struct sqlite3_stmt;

namespace rotlab {

using Values = std::vector<Value>;

// The present row of a statement. Asking for a type that a column does not hold throws
// std::bad_variant_access.
class Row {
 public:
  explicit Row(sqlite3_stmt* statement) : statement_(statement) {}

  Values values() const;
  Value value(std::string_view column) const;
  std::int64_t integer(std::string_view column) const { return std::get<std::int64_t>(value(column)); }
  // NULL gives zero.
  std::size_t count(std::string_view column) const;
  // NULL gives the empty text, and a blob its bytes.
  std::string text(std::string_view column) const;

 private:
  sqlite3_stmt* statement_;
};

// Another connection holds a lock, and has held it for as long as this one waits.
class DatabaseBusy : public HarnessError {
 public:
  using HarnessError::HarnessError;
};

// A row breaks one of its table's constraints.
class DatabaseRefusesRow : public HarnessError {
 public:
  using HarnessError::HarnessError;
};

// A file that is damaged or is no database gives an InputError, and all else a HarnessError.
class Database {
 public:
  enum class Mode { read, write };
  using RowVisitor = std::function<void(const Row& row)>;

  Database(const Path& file, Mode mode);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  const Path& file() const { return file_; }
  void run(const std::string& sql, const Values& values = {}, const RowVisitor& visit = {}) const;
  // The first column of the first row, or NULL.
  Value value(const std::string& sql, const Values& values = {}) const;
  std::int64_t integer(const std::string& sql, const Values& values = {}) const;
  void run_script(const std::string& sql) const;

  // All of `work` takes effect, or none. A reader sees one state throughout. Stored values that turn out to
  // have the wrong type, or to be no JSON, are reported as damage.
  void transaction(const std::function<void()>& work) const;
  // The same, but `work` takes no effect even if it succeeds.
  void rehearse(const std::function<void()>& work) const;

  // How long to wait for another connection's lock. At first it is two minutes.
  void set_patience(std::chrono::milliseconds patience) const;
  void reset_patience() const;
  // Makes the other database a copy of this one, page for page.
  void copy_to(const Database& other) const;
  [[noreturn]] void report_damage() const;

  // Values for `?`, or for `:name`.
  using Parameters = std::variant<Values, std::map<std::string, Value>>;
  struct Selection {
    Strings columns;
    std::vector<Values> rows;
  };
  // A user's own statement, which may only read. Its mistakes are InputErrors. `progress` can stop it.
  Selection select(const std::string& sql, const Parameters& parameters, Progress& progress) const;

 private:
  class Statement;
  using Prepared = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

  void open(const std::string& name, int flags);
  void reopen_if_log_is_impossible();
  void check(int status) const;
  void run_transaction(const std::function<void()>& work, const char* ending) const;

  Path file_;
  Mode mode_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
  mutable std::map<std::string, Prepared> idle_statements_;  // By their text.
};

}  // namespace rotlab
