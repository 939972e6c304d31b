// The states that a loss of power could leave on a guest's disks.
//
// A write is safe once its own disk has been flushed, or at once if it had FUA. Each other write is kept,
// dropped or torn after some of its sectors, whatever became of the rest. On a disk that ignores flushes, no
// write is safe.
#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <set>

#include "common/random.hpp"
#include "injectors/disk/io_log.hpp"

namespace rotlab {

struct CrashState {
  // How many records of the log came before. It is the latest moment that could leave this state, since the
  // most had been promised by then.
  std::size_t cut = 0;
  std::vector<std::size_t> kept_sectors;  // For each of those records.
};

// A seeded sequence of states whose disks all differ. It has them all where they are few. Threads can share
// it.
class CrashStates {
 public:
  // The log must have its data, and outlive this. `original` reads the disks as they were when it began.
  CrashStates(const IoLog& log, const std::function<Bytes(const Extent&)>& original, bool honest,
              std::uint64_t seed);

  // Null past the last.
  const CrashState* at(std::size_t index);

 private:
  struct Sector {
    std::size_t place;
    std::uint64_t content;  // A hash, and zero for the original.
  };

  void find_safe_points(bool honest);
  CrashState only_safe_writes(std::size_t cut) const;
  void add(CrashState state);
  void add_all(CrashState& state, std::size_t record);
  void add_random();

  const IoLog& log_;
  std::vector<std::vector<Sector>> sectors_;  // Of each record.
  std::vector<std::size_t> safe_from_;        // The first cut that each record survives for sure.
  std::vector<std::size_t> cuts_;
  std::size_t places_ = 0;
  bool exhaustive_ = false;

  std::mutex mutex_;
  Random random_;
  std::deque<CrashState> states_;
  std::set<std::uint64_t> seen_;
};

}  // namespace rotlab
