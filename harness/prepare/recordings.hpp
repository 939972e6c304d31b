// Recordings are cached, so that a resumed run or a replay meets the same crash states.
#pragma once

#include "harness/prepare/states.hpp"
#include "harness/trial/control.hpp"

namespace rotlab {

struct CachedRecording {
  CacheEntry entry;
  std::unique_ptr<Recording> recording;
};

// It is known by its starting state, and by what the control ran from there. `record` makes one that is
// missing.
CachedRecording cached_recording(const Cache& cache, const State& start, const Control& control,
                                 const std::function<Record()>& record);

// One that is not cached.
std::unique_ptr<Recording> recording_from(const State& start, IoLog log, History history,
                                          Activity activity = {});

}  // namespace rotlab
