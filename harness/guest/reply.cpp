#include "harness/guest/reply.hpp"

#include <algorithm>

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
  take("versions", reply.versions);
  if (json.contains("synced")) take("synced", reply.synced.emplace());
  if (const auto value = json.find("value"); value != json.end())
    reply.value = value->is_string() ? value->get<std::string>() : to_text(*value);
  return reply;
}

std::string as_utf8(const std::string& bytes) {
  const bool is_ascii = std::ranges::all_of(bytes, [](unsigned char byte) { return byte < 0x80; });
  return is_ascii ? bytes : Json::parse(to_text(bytes)).get<std::string>();
}

// Names and outputs come as the guest's kernel and programs gave them, and so may be any bytes. Returns false
// for a fraction: the agent sends none, and converting one to an integer can be undefined.
bool make_safe(Json& value) {
  if (value.is_string()) value = as_utf8(value.get_ref<const std::string&>());
  if (value.is_object()) {
    Json::object_t renamed;
    for (auto& [key, member] : value.get_ref<Json::object_t&>()) renamed[as_utf8(key)] = std::move(member);
    value = std::move(renamed);
  }
  return value.is_structured() ? std::all_of(value.begin(), value.end(), make_safe)
                               : !value.is_number_float();
}

}  // namespace

std::optional<Reply> parse_reply(Json message) {
  try {
    if (!make_safe(message)) return std::nullopt;
    return reply_from(message);
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace rotlab
