// The little of SQLite that the store needs. Values are always bound, and never pasted into SQL.
#pragma once

#include <functional>
#include <memory>

#include "common/files.hpp"
#include "common/json.hpp"

struct sqlite3;

namespace rotlab {

// A file that is damaged or is no database gives an InputError, and all else a HarnessError.
class Database {
 public:
  enum class Mode { read, write };
  // A row is an object by column name. A blob comes as a string of bytes.
  using RowVisitor = std::function<void(Json& row)>;

  Database(const Path& file, Mode mode);

  const Path& file() const { return file_; }
  // `values` is a list for ?, or an object for :name. Binary JSON is bound as a blob.
  void run(const std::string& sql, const Json& values = Json::array(), const RowVisitor& visit = {}) const;
  std::vector<Json> rows(const std::string& sql, const Json& values = Json::array()) const;
  // The first column of the first row, or null.
  Json value(const std::string& sql, const Json& values = Json::array()) const;
  void run_script(const std::string& sql) const;
  // All of `work` takes effect, or none. A reader sees one state throughout.
  void transaction(const std::function<void()>& work) const;

  struct Selection {
    std::vector<std::string> columns;
    std::vector<Json> rows;
  };
  // A user's own statement, which may only read. Its mistakes are InputErrors.
  Selection select(const std::string& sql, const Json& values) const;

 private:
  class Statement;
  void check(int status) const;

  Path file_;
  Mode mode_;
  std::shared_ptr<sqlite3> connection_;
};

}  // namespace rotlab
