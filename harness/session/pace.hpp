// How long each request may be silent before the guest is taken to hang.
#pragma once

#include <algorithm>
#include <unordered_map>

#include "harness/verdict/record.hpp"

namespace rotlab {

class Pace {
 public:
  // The same for every request.
  explicit Pace(Seconds patience) : least_(patience) {}

  explicit Pace(const Record& control) : least_(kLeastPatience) {
    for (const Event& event : control.events) {
      if (event.action.status == Status::hang) continue;
      silences_[event.request] = std::max(silences_[event.request], event.longest_silence);
      longest_ = std::max(longest_, event.longest_silence);
    }
  }

  // A request that the control did not make gets the time of its slowest.
  Seconds patience_for(std::uint64_t request) const {
    const auto known = silences_.find(request);
    return least_ + kPatienceFactor * (known != silences_.end() ? known->second : longest_);
  }

 private:
  // ZFS may leave a call waiting for its next transaction group, which comes every five seconds.
  static constexpr Seconds kLeastPatience{7};
  static constexpr double kPatienceFactor = 10;

  Seconds least_;
  Seconds longest_{0};
  std::unordered_map<std::uint64_t, Seconds> silences_;
};

}  // namespace rotlab
