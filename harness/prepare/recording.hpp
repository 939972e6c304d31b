// One fault-free run of a workload, with all its writes and what it had been told between them. Every power
// cut of a cell is taken from the same one. It is cached, so that a resumed run or a replay meets the same
// states.
#pragma once

#include "harness/prepare/states.hpp"

namespace rotlab {

class Recording {
 public:
  Recording(const Cache& cache, const Setting& setting, const State& state, const Baseline& control,
            Worker& worker);

  const IoLog& log() const { return log_; }
  // Null where the states are fewer.
  const CrashState* state(std::size_t number) const { return states_->at(number); }
  const Promises& promises_at(const CrashState& state) const;

 private:
  IoLog log_;
  std::vector<Promises> history_;
  std::unique_ptr<CrashStates> states_;
};

}  // namespace rotlab
