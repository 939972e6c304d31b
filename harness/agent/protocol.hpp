// What the controller and the guest's init say to each other: one JSON object a line, on a virtio serial
// port.
//
// A request is {"id", "op", ...}. Its reply repeats the id. It has "errno" and "call" if a system call
// failed, and "broken" if the agent could not make sense of the request. Lines with "interim" may come before
// the reply: they show progress, and carry findings out before a crash can lose them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/json.hpp"
#include "harness/agent/pattern.hpp"

namespace rotlab {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Run, kind, sectors, file, first_sector, version, sample)

// What the agent saw at one path. It judges nothing: the controller compares this with its own model.
struct Sighting {
  std::string path;
  int error = 0;  // The errno of the call that ended the look. What came before it is still valid.
  std::string call;
  bool has_attributes = false;
  std::uint64_t inode = 0;
  std::uint32_t mode = 0;
  std::uint32_t owner = 0;
  std::uint32_t group = 0;
  std::uint64_t links = 0;
  std::uint64_t size_bytes = 0;
  std::int64_t modified_seconds = 0;
  std::int64_t modified_nanoseconds = 0;
  bool has_content = false;
  std::uint64_t offset_bytes = 0;  // Where the reading began.
  std::uint64_t read_bytes = 0;
  std::vector<Run> runs;
  std::vector<std::string> names;  // A directory's entries, without "." and "..".
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Sighting, path, error, call, has_attributes, inode, mode, owner, group,
                                   links, size_bytes, modified_seconds, modified_nanoseconds, has_content,
                                   offset_bytes, read_bytes, runs, names)

// The files of a concurrent workload. Each holds version 0 of its own pattern, however it is written.
struct FilesetShape {
  std::string personality;
  std::uint64_t working_set_bytes = 0;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(FilesetShape, personality, working_set_bytes)

// A read or call of a concurrent workload that went wrong.
struct FilesetFinding {
  std::uint32_t file = 0;
  std::uint64_t expected_bytes = 0;  // How much should have been read.
  Sighting sighting;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(FilesetFinding, file, expected_bytes, sighting)

}  // namespace rotlab
