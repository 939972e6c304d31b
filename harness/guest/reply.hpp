// What the guest's agent says, taken from the wire. A damaged guest can say anything.
#pragma once

#include <optional>

#include "harness/agent/protocol.hpp"

namespace rotlab {

// Each operation fills only some of these.
struct Reply {
  std::uint64_t id = 0;
  bool interim = false;  // It shows progress, and the reply is still to come.
  std::string broken;    // Why the agent could not make sense of the request.

  int error = 0;  // The errno of a system call that failed.
  std::string call;
  std::optional<int> status;  // Of a program, as the shell gives it.
  std::string output;
  Output exact;       // Where the request asked for it. `output` is then what it has kept.
  std::string value;  // The result of a single call: text, or a number as text.
  std::vector<Sighting> sightings;
  std::vector<FilesetFinding> findings;
  std::optional<std::vector<std::int64_t>> sizes_bytes;
  std::vector<std::uint32_t> versions;
  std::optional<SyncedParts> synced;
};

// Nothing for a message that is no reply. Its text is valid UTF-8, with U+FFFD in the place of other bytes.
std::optional<Reply> parse_reply(Json message);

}  // namespace rotlab
