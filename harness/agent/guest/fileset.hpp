// The files of a concurrent workload, and the checked operations that its workers make on them.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>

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

class Fileset {
 public:
  // One file, held by one worker.
  struct File {
    std::uint32_t number;
    std::string path;
    std::int64_t size_bytes;
    bool busy = false;
  };

  Fileset(const std::string& folder, const std::vector<std::int64_t>& sizes_bytes,
          std::size_t files_per_folder);

  void create_all(Worker& worker);
  // After a crash nothing is known of sizes, and unflushed blocks may hold anything that the disk held. Then
  // `exact` is false, and only sectors that no one ever wrote are findings.
  void verify_all(Worker& worker, bool exact, const std::function<void()>& after_each);

  // Runs `action` on a random file among the first `count` that no one else holds, and that exists or not.
  void with_any(Worker& worker, std::size_t count, bool existing, const std::function<void(File&)>& action);
  // Runs `action` on a file that the workers share, in ways that cannot conflict.
  void with_shared(std::size_t index, const std::function<void(File&)>& action);

  static void create(Worker& worker, File& file, std::uint64_t size_bytes, bool synced);
  static void append(Worker& worker, File& file, std::uint64_t length_bytes, bool synced);
  static void overwrite(Worker& worker, const File& file, const Descriptor& opened,
                        std::uint64_t offset_bytes, std::uint64_t length_bytes);
  static void remove(File& file);
  void read_whole(Worker& worker, const File& file);
  void read_part(Worker& worker, const File& file, std::uint64_t offset_bytes, std::uint64_t length_bytes);
  void check_size(const File& file);

  std::size_t count() const { return files_.size(); }
  std::vector<std::int64_t> sizes_bytes() const;
  std::uint64_t operations() const { return operations_; }
  // The findings since the last call. Waits up to `limit` for one.
  std::vector<FilesetFinding> take_findings(std::chrono::milliseconds limit);

 private:
  bool attempt(File& file, const std::function<void(File&)>& action);
  void judge(const File& file, std::uint64_t expected_bytes, const Sighting& sighting);
  void report(const File& file, std::uint64_t expected_bytes, const Sighting& sighting);

  std::vector<std::string> folders_;
  std::vector<File> files_;
  std::atomic<std::uint64_t> operations_ = 0;
  std::mutex mutex_;
  std::condition_variable found_;
  std::vector<FilesetFinding> findings_;
  std::size_t failures_reported_ = 0;
  std::size_t differences_reported_ = 0;
};

}  // namespace rotlab::guest
