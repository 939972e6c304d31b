// The files of a concurrent workload, and the checked operations that its workers make on them.
//
// A file gets the next version of its pattern each time it is made again, and a row each time it is
// overwritten. A worker holds the file or row that it uses, so each read has exactly one right answer.
//
// After a crash or a failed call, the audit holds the files to what had been synced. A crash takes the
// agent's memory with it, so the controller is told of each sync, and of each deletion of synced data before
// it is made. All that the controller has heard is then still promised, whenever the crash comes.
#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <set>

#include "common/random.hpp"
#include "harness/agent/guest/file_access.hpp"

namespace rotlab::guest {

// Values of a file's size that are not sizes.
inline constexpr std::int64_t kAbsent = -1;
inline constexpr std::int64_t kUnknown = -2;  // A call failed half way, so the file is left alone.

// Where a worker keeps what it must not share.
struct Worker {
  Random random;
  Buffer buffer;
};

// The files as they are before any work.
struct FilesetLayout {
  std::vector<std::int64_t> sizes_bytes;
  std::size_t files_per_folder;
  // For each file, the size of its rows. Empty where files are never overwritten in place.
  std::vector<std::uint64_t> row_bytes;
  // So many of the first files are never deleted or truncated.
  std::size_t lasting_files = 0;
};

class Fileset {
 public:
  // The unit in which a file is overwritten.
  struct Row {
    std::uint64_t offset_bytes;
    std::uint32_t version = 0;
    std::uint32_t synced_version = 0;
    bool may_be_stale = false;  // A write or sync has failed since `synced_version`.
    bool busy = false;
  };

  struct File {
    std::uint32_t number;
    std::string path;
    std::int64_t size_bytes;
    std::uint32_t part;         // Its number among the SyncedParts. Those of its rows follow.
    std::uint32_t version = 0;  // Of all that is in no row.
    SyncedPart synced;
    bool busy = false;
    std::uint64_t row_bytes = 0;
    std::vector<Row> rows;
    std::set<Row*> unsynced_rows;  // Written since the last sync, whether that worked or failed.
  };

  // What the controller has not been told yet.
  struct News {
    std::vector<FilesetFinding> findings;
    std::optional<SyncedParts> synced;  // Call `note_told` once the controller has these.
  };

  Fileset(const std::string& folder, const FilesetLayout& layout);

  void create_all(Worker& worker);
  // Every file must have the size and the versions that were last written.
  void verify_all(Worker& worker, const std::function<void()>& after_each);
  // For after a crash or a failed call. Without `synced`, the crash came before any news, and only the
  // lasting files are known. Beyond what is promised, only sectors that no one ever wrote are findings.
  void verify_synced(Worker& worker, const std::optional<SyncedParts>& synced, bool fsync_keeps_name,
                     const std::function<void()>& after_each);

  // Runs `action` on a random file among the first `count` that no one else holds, and that exists or not.
  void with_any(Worker& worker, std::size_t count, bool existing, const std::function<void(File&)>& action);
  // Runs `action` on a file that the workers share, in ways that cannot conflict.
  void with_shared(std::size_t index, const std::function<void(File&)>& action);
  // Runs `action` on a random row of a shared file that no one else holds. A database locks its rows too:
  // ext4 lets a read see half of a write that is under way.
  void with_any_row(Worker& worker, std::size_t index, const std::function<void(File&, Row&)>& action);

  void create(Worker& worker, File& file, std::uint64_t size_bytes, bool synced);
  void append(Worker& worker, File& file, std::uint64_t length_bytes, bool synced);
  // One worker alone writes and syncs the rows of a file.
  void overwrite(Worker& worker, File& file, Row& row, bool synced);
  void sync_rows(File& file);
  void remove(File& file);
  void read_whole(Worker& worker, const File& file);
  void read_row(Worker& worker, const File& file, const Row& row);
  void check_size(const File& file);

  std::size_t count() const { return files_.size(); }
  std::vector<std::int64_t> sizes_bytes() const;
  // The version of each file and of each of its rows, for the audit's guest to restore.
  std::vector<std::uint32_t> versions() const;
  void restore_versions(const std::vector<std::uint32_t>& versions);
  std::uint64_t operations() const { return operations_; }

  // From now on the news has what is synced, and a worker that would delete synced data waits for
  // `note_told`.
  void start_telling();
  // Waits up to `limit` for there to be any.
  News take_news(std::chrono::milliseconds limit);
  void note_told();

 private:
  enum Trouble { kFailedCall, kStaleData, kWrongData, kUnknownUnsyncedData, kKindsOfTrouble };

  bool attempt(File& file, const std::function<void(File&)>& action);
  void extend(Worker& worker, File& file, int flags, std::uint64_t length_bytes, bool synced);
  void withdraw_promise(File& file);
  void write_rows(File& file, const std::function<void()>& calls);
  void note_synced(File& file, Row& row);
  void verify_rows(Worker& worker, const File& file,
                   const std::function<VersionRange(const Row&)>& versions_of,
                   const std::function<void()>& after_each);
  void verify_synced_start(Worker& worker, const File& file, SyncedPart synced, bool has_durable_name);
  void judge(const File& file, VersionRange versions, std::uint64_t expected_bytes, const Sighting& sighting);
  void judge_unsynced(const File& file, std::uint32_t last_known_version, const Sighting& sighting);
  void report(Trouble trouble, const File& file, FilesetFinding finding);

  std::vector<std::string> folders_;
  std::vector<File> files_;
  std::size_t lasting_files_;
  std::atomic<std::uint64_t> operations_ = 0;

  // It guards what follows, and the members of a Row but for `version`, which belongs to the row's holder.
  std::mutex mutex_;
  std::condition_variable has_news_;
  std::condition_variable has_told_;
  std::vector<FilesetFinding> findings_;
  std::array<std::size_t, kKindsOfTrouble> reported_{};
  SyncedParts untold_;
  bool is_telling_ = false;
  bool is_urgent_ = false;  // The controller should have `untold_` at once.
  std::uint64_t batches_taken_ = 0;
  std::uint64_t batches_told_ = 0;
};

}  // namespace rotlab::guest
