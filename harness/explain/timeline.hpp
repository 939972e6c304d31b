// Puts a workload's acts and the disks' requests into one list.
#pragma once

#include <set>
#include <span>

#include "common/explanation.hpp"
#include "harness/verdict/activity.hpp"
#include "injectors/disk/io_log.hpp"

namespace rotlab {

struct Course {
  std::span<const Act> acts;
  IoView log;
  const std::map<std::size_t, Sender>& senders;
  // What is to be said of some acts and requests, by their places. These are never left out.
  std::map<std::size_t, std::string> act_notes;
  std::map<std::size_t, std::string> request_notes;
  // Each comes when the log has that length.
  std::multimap<std::size_t, Happening> insertions;
};

// Like neighbours become one entry. Reads and calls that change nothing are left out, unless they fail or
// have a note. A long list keeps what is near its notes and its end.
std::vector<Happening> timeline_of(const Course& course);

// "write of 8 KiB at 4096 on disk 0".
std::string describe_request(const IoRecord& request);
// "EIO", for a call that has failed.
std::string error_of(const Act& call);

}  // namespace rotlab
