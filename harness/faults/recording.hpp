// One fault-free run of a workload, with all its writes and what it had been told between them. Every power
// cut of a cell is taken from the same one. Threads can share it.
#pragma once

#include <map>

#include "harness/verdict/activity.hpp"
#include "harness/verdict/model.hpp"
#include "injectors/disk/crash_states.hpp"

namespace rotlab {

class Recording {
 public:
  // `original` reads the disks as they were before the run.
  Recording(IoLog log, History history, std::function<Bytes(const Extent&)> original, Activity activity = {})
      : log_(std::move(log)),
        history_(std::move(history)),
        activity_(std::move(activity)),
        original_(std::move(original)) {}

  const IoLog& log() const { return log_; }
  const History& history() const { return history_; }
  const Activity& activity() const { return activity_; }
  const Promises& promises_at(std::size_t cut) const;
  // The strictest of those under which a cut could leave the state.
  const Promises& promises_for(const CrashState& state) const;
  // The same for the same arguments.
  CrashStates& states(const DiskTraits& traits, std::uint64_t seed);

 private:
  IoLog log_;
  History history_;
  Activity activity_;
  std::function<Bytes(const Extent&)> original_;
  std::mutex mutex_;
  std::map<std::tuple<bool, std::uint64_t, std::uint64_t>, CrashStates> states_;
};

}  // namespace rotlab
