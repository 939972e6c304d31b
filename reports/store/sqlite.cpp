#include "reports/store/sqlite.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include "common/columns.hpp"

namespace rotlab {
namespace {

Value column_value(sqlite3_stmt* statement, int column) {
  const int type = sqlite3_column_type(statement, column);
  if (type == SQLITE_NULL) return {};
  if (type == SQLITE_INTEGER) return std::int64_t{sqlite3_column_int64(statement, column)};
  if (type == SQLITE_FLOAT) return sqlite3_column_double(statement, column);
  const auto* first = static_cast<const std::uint8_t*>(sqlite3_column_blob(statement, column));
  const auto* last = first + sqlite3_column_bytes(statement, column);
  return type == SQLITE_BLOB ? Value(Bytes(first, last)) : Value(std::string(first, last));
}

int bind_value(sqlite3_stmt* statement, int index, const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value))
    return sqlite3_bind_int64(statement, index, *integer);
  if (const auto* real = std::get_if<double>(&value)) return sqlite3_bind_double(statement, index, *real);
  if (const auto* text = std::get_if<std::string>(&value))
    return sqlite3_bind_text64(statement, index, text->data(), text->size(), SQLITE_TRANSIENT, SQLITE_UTF8);
  const auto* bytes = std::get_if<Bytes>(&value);
  if (bytes == nullptr) return sqlite3_bind_null(statement, index);
  if (bytes->empty()) return sqlite3_bind_zeroblob(statement, index, 0);
  return sqlite3_bind_blob64(statement, index, bytes->data(), bytes->size(), SQLITE_TRANSIENT);
}

std::string immutable_uri(const Path& file) {
  std::string uri = "file:";
  for (const unsigned char byte : file.string()) uri += fmt::format("%{:02x}", byte);
  return uri + "?immutable=1";
}

// Confines a connection to reading while it lives, and lets a Progress stop the connection's work.
class UsersTurn {
 public:
  UsersTurn(sqlite3* connection, Progress& progress) : connection_(connection), progress_(progress) {
    constexpr int kInstructionsBetweenTicks = 200'000;
    sqlite3_set_authorizer(connection, authorise, nullptr);
    sqlite3_progress_handler(connection, kInstructionsBetweenTicks, tick, this);
  }
  UsersTurn(const UsersTurn&) = delete;
  UsersTurn& operator=(const UsersTurn&) = delete;
  ~UsersTurn() {
    sqlite3_set_authorizer(connection_, nullptr, nullptr);
    sqlite3_progress_handler(connection_, 0, nullptr, nullptr);
  }

  void rethrow_if_stopped() const {
    if (stop_) std::rethrow_exception(stop_);
  }

 private:
  // Connecting json_each declares its table, which looks like an update. query_only refuses any real one.
  // fts3_tokenizer takes a blob for the address of a function.
  static int authorise(void* /*data*/, int action, const char* /*table*/, const char* name,
                       const char* /*database*/, const char* /*view*/) {
    if (action == SQLITE_FUNCTION) return lower_case(name) == "fts3_tokenizer" ? SQLITE_DENY : SQLITE_OK;
    const bool allowed = action == SQLITE_SELECT || action == SQLITE_READ || action == SQLITE_RECURSIVE ||
                         action == SQLITE_UPDATE;
    return allowed ? SQLITE_OK : SQLITE_DENY;
  }

  // An exception must not pass through SQLite.
  static int tick(void* data) {
    auto& turn = *static_cast<UsersTurn*>(data);
    try {
      turn.progress_.tick();
    } catch (...) {
      turn.stop_ = std::current_exception();
    }
    return turn.stop_ ? 1 : 0;
  }

  sqlite3* connection_;
  Progress& progress_;
  std::exception_ptr stop_;
};

}  // namespace

Values Row::values() const {
  Values all(sqlite3_column_count(statement_));
  for (std::size_t column = 0; column < all.size(); ++column)
    all[column] = column_value(statement_, static_cast<int>(column));
  return all;
}

Value Row::value(std::string_view column) const {
  for (int number = 0; number < sqlite3_column_count(statement_); ++number) {
    if (column == sqlite3_column_name(statement_, number)) return column_value(statement_, number);
  }
  throw std::bad_variant_access();
}

std::size_t Row::count(std::string_view column) const {
  const Value found = value(column);
  return is_null(found) ? 0 : std::get<std::int64_t>(found);
}

std::string Row::text(std::string_view column) const {
  const Value found = value(column);
  return is_null(found) ? "" : describe(found);
}

// Takes a prepared statement from the database's idle ones if it can, and leaves it there afterwards.
class Database::Statement {
 public:
  Statement(const Database& database, const std::string& sql) : database_(database), sql_(sql) {
    if (auto idle = database.idle_statements_.extract(sql)) {
      handle_ = std::move(idle.mapped());
      return;
    }
    sqlite3_stmt* prepared = nullptr;
    const char* rest = nullptr;
    database.check(sqlite3_prepare_v2(database.connection_.get(), sql.c_str(), -1, &prepared, &rest));
    handle_.reset(prepared);
    if (prepared == nullptr || !trimmed(std::string_view(sql).substr(rest - sql.c_str())).empty())
      throw InputError("give exactly one SQL statement");
  }
  Statement(const Statement&) = delete;
  Statement& operator=(const Statement&) = delete;
  ~Statement() {
    sqlite3_reset(handle_.get());
    sqlite3_clear_bindings(handle_.get());
    database_.idle_statements_.try_emplace(sql_, std::move(handle_));
  }

  void bind(const Values& values) {
    const int count = sqlite3_bind_parameter_count(handle_.get());
    if (values.size() != static_cast<std::size_t>(count))
      throw InputError(fmt::format("the statement takes {} values, not {}", count, values.size()));
    for (int index = 1; index <= count; ++index)
      database_.check(bind_value(handle_.get(), index, values[index - 1]));
  }

  void bind(const std::map<std::string, Value>& values) {
    for (int index = 1; index <= sqlite3_bind_parameter_count(handle_.get()); ++index) {
      const char* name = sqlite3_bind_parameter_name(handle_.get(), index);
      if (name == nullptr || !values.contains(name + 1))
        throw InputError(fmt::format("there is no value for {}", name != nullptr ? name : "?"));
      database_.check(bind_value(handle_.get(), index, values.at(name + 1)));
    }
  }

  bool next() {
    const int status = sqlite3_step(handle_.get());
    database_.check(status);
    return status == SQLITE_ROW;
  }

  Row row() const { return Row(handle_.get()); }

  Strings column_names() const {
    Strings names;
    for (int column = 0; column < sqlite3_column_count(handle_.get()); ++column)
      names.emplace_back(sqlite3_column_name(handle_.get(), column));
    return names;
  }

 private:
  const Database& database_;
  const std::string& sql_;
  Prepared handle_{nullptr, sqlite3_finalize};
};

// A reader opens the file for writing where it may, so that it can recover what a killed writer left half
// done. The path is absolute so that no name is taken for a URI or for ":memory:".
Database::Database(const Path& file, Mode mode)
    : file_(file), mode_(mode), connection_(nullptr, sqlite3_close_v2) {
  namespace fs = std::filesystem;
  if (file.empty()) throw InputError("the database's name is empty");
  std::error_code ignored;
  if (fs::is_other(file, ignored)) throw InputError(file.string() + " is not a rotlab database");
  open(fs::absolute(file), SQLITE_OPEN_READWRITE | (mode == Mode::write ? SQLITE_OPEN_CREATE : 0));
  if (mode == Mode::write) run_script("PRAGMA foreign_keys = ON");
  if (mode == Mode::read) reopen_if_log_is_impossible();
}

// A file that was copied during a run asks for a write-ahead log, which a read-only folder cannot take.
void Database::reopen_if_log_is_impossible() {
  namespace fs = std::filesystem;
  const int status = sqlite3_exec(connection_.get(), "PRAGMA user_version", nullptr, nullptr, nullptr);
  if (status != SQLITE_CANTOPEN && status != SQLITE_READONLY) return check(status);
  const std::string real = fs::canonical(file_);
  if (fs::exists(real + "-wal") || fs::exists(real + "-journal")) {
    throw InputError(file_.string() +
                     " was left by a run that was killed, and cannot be recovered here: copy it "
                     "and the files of the same name with -wal or -journal to a folder that you can write");
  }
  open(immutable_uri(real), SQLITE_OPEN_READONLY | SQLITE_OPEN_URI);
}

Database::~Database() = default;

void Database::open(const std::string& name, int flags) {
  sqlite3* opened = nullptr;
  const int status = sqlite3_open_v2(name.c_str(), &opened, flags, nullptr);
  connection_.reset(opened);
  if (status != SQLITE_OK) {
    throw InputError(fmt::format("cannot open {}: {}", file_.string(),
                                 std::generic_category().message(sqlite3_system_errno(opened))));
  }
  reset_patience();
}

void Database::set_patience(std::chrono::milliseconds patience) const {
  sqlite3_busy_timeout(connection_.get(), static_cast<int>(patience.count()));
}

void Database::reset_patience() const { set_patience(std::chrono::minutes(2)); }

void Database::report_damage() const { throw InputError(file_.string() + " is damaged or cut short"); }

void Database::check(int status) const {
  if (status == SQLITE_OK || status == SQLITE_ROW || status == SQLITE_DONE) return;
  const std::string message = fmt::format("{}: {}", file_.string(), sqlite3_errmsg(connection_.get()));
  if (status == SQLITE_NOTADB) throw InputError(file_.string() + " is not a rotlab database");
  if (status == SQLITE_CORRUPT) report_damage();
  // SQLite refuses a change to a view before it asks for authorisation.
  if (status == SQLITE_AUTH || message.ends_with("because it is a view"))
    throw InputError("only a statement that reads is allowed");
  if (status == SQLITE_ERROR || status == SQLITE_READONLY || status == SQLITE_TOOBIG ||
      status == SQLITE_MISMATCH)
    throw InputError(message);
  if (status == SQLITE_BUSY) throw DatabaseBusy(message);
  if (status == SQLITE_CONSTRAINT) throw DatabaseRefusesRow(message);
  throw HarnessError(message);
}

void Database::run(const std::string& sql, const Values& values, const RowVisitor& visit) const {
  Statement statement(*this, sql);
  statement.bind(values);
  while (statement.next()) {
    if (visit) visit(statement.row());
  }
}

Value Database::value(const std::string& sql, const Values& values) const {
  std::optional<Value> first;
  run(sql, values, [&](const Row& row) {
    if (!first) first = row.values().at(0);
  });
  return first.value_or(Value());
}

std::int64_t Database::integer(const std::string& sql, const Values& values) const {
  const Value found = value(sql, values);
  if (!std::holds_alternative<std::int64_t>(found)) report_damage();
  return std::get<std::int64_t>(found);
}

void Database::run_script(const std::string& sql) const {
  check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

void Database::transaction(const std::function<void()>& work) const {
  if (sqlite3_get_autocommit(connection_.get()) == 0) return work();
  run_transaction(work, "COMMIT");
}

void Database::rehearse(const std::function<void()>& work) const { run_transaction(work, "ROLLBACK"); }

void Database::run_transaction(const std::function<void()>& work, const char* ending) const {
  try {
    run_script(mode_ == Mode::write ? "BEGIN IMMEDIATE" : "BEGIN");
  } catch (const DatabaseBusy&) {
    throw InputError(fmt::format("another program is writing to {}: wait for it", file_.string()));
  }
  const auto roll_back = [&] { sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr); };
  try {
    work();
    run_script(ending);
  } catch (const Json::exception&) {
    roll_back();
    report_damage();
  } catch (const std::bad_variant_access&) {
    roll_back();
    report_damage();
  } catch (...) {
    roll_back();
    throw;
  }
}

void Database::copy_to(const Database& other) const {
  sqlite3_backup* backup = sqlite3_backup_init(other.connection_.get(), "main", connection_.get(), "main");
  const int status = backup != nullptr ? sqlite3_backup_step(backup, -1) : SQLITE_ERROR;
  sqlite3_backup_finish(backup);
  if (status != SQLITE_DONE)
    throw HarnessError(fmt::format("cannot copy {}: {}", file_.string(), sqlite3_errstr(status)));
}

Database::Selection Database::select(const std::string& sql, const Parameters& parameters,
                                     Progress& progress) const {
  const UsersTurn turn(connection_.get(), progress);
  Statement statement(*this, sql);
  std::visit([&](const auto& values) { statement.bind(values); }, parameters);
  Selection selection{.columns = statement.column_names()};
  try {
    while (statement.next()) selection.rows.push_back(statement.row().values());
  } catch (const HarnessError&) {
    turn.rethrow_if_stopped();
    throw;
  }
  return selection;
}

}  // namespace rotlab
