// One line from the guest's agent.
#pragma once

#include "common/error.hpp"
#include "common/json.hpp"

namespace rotlab {

// Refuses what is nested deeper than any real reply, before anything recurses over it.
inline Json parse_reply(const std::string& line) {
  const auto shallow = [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) { return depth < 16; };
  Json reply = Json::parse(line, shallow, false);
  if (!reply.is_object()) throw HarnessError("the guest's agent sent something that is no reply");
  return reply;
}

}  // namespace rotlab
