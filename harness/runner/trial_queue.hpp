// Hands out trials so that each worker changes its guest, and waits for another's preparation, as seldom as
// it can.
#pragma once

#include <deque>
#include <mutex>
#include <optional>

#include "common/cell.hpp"

namespace rotlab {

class TrialQueue {
 public:
  TrialQueue(const Plan& plan, const std::vector<PlannedTrial>& trials, std::size_t workers);

  // The worker's next trial, or nothing when all are handed out.
  std::optional<PlannedTrial> take(std::size_t worker);

 private:
  std::mutex mutex_;
  std::vector<std::deque<PlannedTrial>> groups_;  // By target and workload.
  std::vector<std::size_t> group_of_worker_;
};

}  // namespace rotlab
