// The one writer of a results file, which no reader can hold up.
//
// While it writes, the file has a write-ahead log, under which readers and a writer do not wait for each
// other. At rest the file has none, so that it is whole by itself and opens in a read-only folder. Changing
// between the two needs a moment without readers. If a reader stays, the writer puts a copy in the file's
// place, and the reader keeps the file that it had opened.
#pragma once

#include "reports/store/sqlite.hpp"

namespace rotlab {

class Writer {
 public:
  using Work = std::function<void(const Database& database)>;

  // Makes the file if there is none, and changes no other. A second writer is refused with an InputError.
  explicit Writer(const Path& file);
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  ~Writer();

  const Path& file() const { return file_; }
  // One transaction, which first brings an older file to the present format. If it throws, no byte has
  // changed. `work` may be run twice, of which only the last run counts.
  void write(const Work& work);
  // Runs `work` as `write` would, and takes it back.
  void rehearse(const Work& work);

 private:
  void connect();
  void despite_readers(const std::function<void()>& action);
  void start_log();
  void end_log();
  void replace_with_copy();

  Path file_;
  // Outlives the connection: closing any descriptor of a file drops SQLite's own locks on it.
  Descriptor lock_;
  std::unique_ptr<Database> database_;
  bool written_ = false;
};

}  // namespace rotlab
