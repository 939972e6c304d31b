#include "common/json.hpp"

namespace rotlab {

Json parse_json(std::string_view text) {
  return Json::parse(text, [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    if (depth > kMostJsonDepth) throw Json::other_error::create(0, "the text is nested too deeply", nullptr);
    return true;
  });
}

}  // namespace rotlab
