#include "common/json.hpp"

namespace rotlab {

Json parse_json(std::string_view text) {
  int depth = 0;
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '\\') ++at;
    if (letter == '"') quoted = !quoted;
    if (quoted) continue;
    if (letter == '[' || letter == '{') ++depth;
    if (letter == ']' || letter == '}') --depth;
    // Cut off here, the text is no JSON, and the parser throws as for any other mistake.
    if (depth > kMostJsonDepth) return Json::parse(text.substr(0, at));
  }
  return Json::parse(text);
}

}  // namespace rotlab
