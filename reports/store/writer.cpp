#include "reports/store/writer.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <thread>

#include "common/file_locks.hpp"
#include "reports/store/schema.hpp"

namespace rotlab {
namespace {

// Long enough for a reader that only looks in.
constexpr std::chrono::milliseconds kWaitForReaders{500};

Descriptor lock_for_writing(const Path& file) {
  // A write-ahead log needs memory that all readers share, and there flock(2) collides with SQLite's locks.
  if (const auto mount = network_mount_of(file)) {
    throw InputError(fmt::format(
        "{} is on {}, where a database cannot be written safely: write it to a local disk, and move "
        "it there afterwards",
        file.string(), mount->name));
  }
  // Between the opening and the locking, the last writer may have put a copy in the file's place.
  while (true) {
    Descriptor lock(::open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    if (!lock)
      throw InputError(
          fmt::format("cannot write {}: {}", file.string(), std::generic_category().message(errno)));
    if (::flock(lock.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      throw InputError(
          fmt::format("another rotlab is writing to {}: wait for it, or choose another --db", file.string()));
    }
    if (is_still_named(lock, file)) return lock;
  }
}

// Bytes of a database file on which SQLite's connections take their locks. Those belong to the process, which
// loses them if any thread opens and closes the file, as a copy from Python does. So we take our own.
constexpr off_t kPendingByte = 0x40000000;  // While it is locked for writing, no new read can begin.
constexpr off_t kSharedByte = 0x40000002;   // Each connection to a write-ahead log locks it for reading.

}  // namespace

Writer::Writer(const Path& file) : file_(file), lock_(lock_for_writing(file)) {
  connect();
  // SQLite takes a file of one byte for empty too.
  if (database_->integer("PRAGMA page_count") == 0 && std::filesystem::file_size(file) == 0) {
    write([](const Database&) {});
  } else {
    check_format(*database_);
    check_pages(*database_);
  }
}

Writer::~Writer() {
  try {
    if (written_) end_log();
  } catch (const std::exception&) {
    // As after a kill, the log stays beside the file, and nothing is lost.
    return;
  }
}

// With no spilling, a transaction touches the file only when it commits.
void Writer::connect() {
  database_ = std::make_unique<Database>(file_, Database::Mode::write);
  database_->run_script("PRAGMA cache_spill = OFF");
}

void Writer::write(const Work& work) {
  if (written_) return database_->transaction([&] { work(*database_); });
  despite_readers([&] {
    database_->transaction([&] {
      migrate(*database_);
      work(*database_);
    });
  });
  written_ = true;
  start_log();
}

void Writer::rehearse(const Work& work) {
  database_->rehearse([&] {
    migrate(*database_);
    work(*database_);
  });
}

void Writer::despite_readers(const std::function<void()>& action) {
  database_->set_patience(kWaitForReaders);
  try {
    action();
  } catch (const DatabaseBusy&) {
    replace_with_copy();
    // A new read of the replaced file would find the copy's log by its name, and mix the two.
    try_lock(replaced_, kPendingByte, Lock::exclusive);
    connect();
    action();
  }
  database_->reset_patience();
}

// Each commit is copied into the file as soon as readers allow, so that a killed run leaves little in the
// log.
void Writer::start_log() {
  despite_readers([&] { database_->run_script("PRAGMA journal_mode = WAL"); });
  database_->run_script(
      "PRAGMA wal_autocheckpoint = 1; PRAGMA synchronous = NORMAL; PRAGMA cache_spill = ON");
  // A reader that took itself for the last connection would remove the log.
  try_lock(lock_, kSharedByte, Lock::shared);
}

// SQLite does not wait for readers here by itself.
void Writer::end_log() {
  constexpr int kTries = 25;
  try_lock(lock_, kSharedByte, Lock::none);
  database_->set_patience({});
  for (int attempt = 0; attempt < kTries; ++attempt) {
    try {
      return database_->run_script("PRAGMA journal_mode = DELETE");
    } catch (const DatabaseBusy&) {
      std::this_thread::sleep_for(kWaitForReaders / kTries);
    }
  }
  database_->reset_patience();
  replace_with_copy();
}

// The copy has the same pages, so a log that a crash leaves beside it changes nothing. Leaves no connection.
void Writer::replace_with_copy() {
  namespace fs = std::filesystem;
  const Path real = fs::canonical(file_);
  const TemporaryFolder scratch(real.parent_path());
  const Path place = scratch.path() / "copy.db";
  Descriptor lock = lock_for_writing(place);
  database_->copy_to(Database(place, Database::Mode::write));
  const Database copy(place, Database::Mode::write);
  // New readers wait for this transaction, and so never meet the old file's log.
  copy.run_script("PRAGMA journal_mode = DELETE; BEGIN EXCLUSIVE");
  fs::permissions(place, fs::status(real).permissions());
  fs::rename(place, real);
  database_.reset();
  for (const char* suffix : {"-wal", "-shm"}) fs::remove(real.string() + suffix);
  replaced_ = std::exchange(lock_, std::move(lock));
}

}  // namespace rotlab
