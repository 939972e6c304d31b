// What an application's calls prove about who has caused a loss, and what they leave open.
//
// The record does not say which files the application's check depends on. So a lapse proves the application's
// fault only if no other change could be the one that was lost. Nor does the lack of a lapse prove the file
// system's fault, since the application may never have written what it acknowledged. That takes a sync that
// has returned without doing its work.
#pragma once

#include <optional>

#include "harness/explain/lapses.hpp"
#include "injectors/disk/io_log.hpp"

namespace rotlab {

// A sentence, if the trace may lack calls that write or sync. Then nothing can be concluded from it.
std::optional<std::string> gap_in(const Activity& activity);

// A change that the file system may have promised to keep, to a file in which none of the lapses is. For a
// loss, only the changes of acknowledged rounds count.
const Act* other_suspect(std::span<const Act> acts, std::span<const Lapse> lapses, bool is_loss);

// A sentence for each kind of change that the calls show to have been made, and that the trace cannot follow.
Strings untraced_changes(std::span<const Act> acts);

// A sync, or a synchronous write, that reported success for bytes that were not safe.
struct BrokenSync {
  std::size_t act = 0;
  bool has_sent_nothing = false;  // Otherwise it sent writes, and no flush.
  // The writes that it waited for, by their places in the log.
  std::size_t io_begin = 0;
  std::size_t io_end = 0;
  std::string sentence;
};

// `log` ends at the cut, and the workload's own requests start at `first_cut`.
std::vector<BrokenSync> broken_syncs(std::span<const Act> acts, const Activity& activity, IoView log,
                                     std::size_t first_cut);

}  // namespace rotlab
