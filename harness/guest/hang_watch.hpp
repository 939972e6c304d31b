// Tells a guest that hangs from one that is merely slow, as on a host whose processors others share unseen.
#pragma once

#include "common/time.hpp"

namespace rotlab {

// Past its patience, a silent guest is watched a second at a time. It hangs once it has been idle for one, or
// has been busy for three times its patience.
class HangWatch {
 public:
  explicit HangWatch(Seconds patience) : patience_(patience) {}

  bool confirms(Seconds silence, Seconds processor_time) {
    constexpr Seconds kWindow{1};
    constexpr double kIdleShare = 0.3;
    const Seconds watched = silence - window_start_;
    if (silence > patience_ && watched < kWindow) return false;
    const bool idle = processor_time - processor_time_at_start_ < kIdleShare * watched;
    window_start_ = silence;
    processor_time_at_start_ = processor_time;
    return silence > patience_ && (idle || silence > 3 * patience_);
  }

 private:
  Seconds patience_;
  Seconds window_start_{0};
  Seconds processor_time_at_start_{0};
};

}  // namespace rotlab
