// One line from the guest's agent.
#pragma once

#include "common/error.hpp"
#include "common/json.hpp"

namespace rotlab {

// Drops what is nested deeper than any real reply, before anything recurses over it. The agent sends whole
// numbers only. Any other is refused, because converting it to an integer can be undefined.
inline Json parse_reply(const std::string& line) {
  const auto keep = [](int depth, Json::parse_event_t /*event*/, Json& value) {
    if (value.is_number_float())
      throw HarnessError("the guest's agent sent a number that is no 64-bit integer");
    return depth < 16;
  };
  Json reply = Json::parse(line, keep, false);
  if (!reply.is_object()) throw HarnessError("the guest's agent sent something that is no reply");
  return reply;
}

}  // namespace rotlab
