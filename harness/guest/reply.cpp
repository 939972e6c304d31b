#include "harness/guest/reply.hpp"

namespace rotlab {
namespace {

Reply reply_from(const Json& json) {
  Reply reply{.id = json.at("id"), .interim = json.contains("interim")};
  const auto take = [&](const char* key, auto& member) {
    if (const auto found = json.find(key); found != json.end()) found->get_to(member);
  };
  take("broken", reply.broken);
  take("errno", reply.error);
  take("call", reply.call);
  take("exact", reply.exact);
  reply.output = reply.exact.kept;
  take("output", reply.output);
  take("sightings", reply.sightings);
  take("findings", reply.findings);
  if (json.contains("status")) take("status", reply.status.emplace());
  if (json.contains("sizes_bytes")) take("sizes_bytes", reply.sizes_bytes.emplace());
  if (const auto value = json.find("value"); value != json.end())
    reply.value = value->is_string() ? value->get<std::string>() : to_text(*value);
  return reply;
}

}  // namespace

// What is nested deeper than any real reply is dropped, before anything recurses over it. The agent sends
// whole numbers only. Any other is refused, because converting it to an integer can be undefined.
std::optional<Reply> parse_reply(const std::string& line) {
  constexpr int kDeepest = 16;
  bool has_fraction = false;
  const auto keep = [&](int depth, Json::parse_event_t /*event*/, Json& value) {
    has_fraction = has_fraction || value.is_number_float();
    return depth < kDeepest;
  };
  try {
    const Json json = Json::parse(line, keep);
    if (has_fraction) return std::nullopt;
    return reply_from(json);
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace rotlab
