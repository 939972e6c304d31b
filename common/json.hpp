// The one JSON type, and a way to print it that survives any bytes a guest sends.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace rotlab {

using Json = nlohmann::json;

// Invalid UTF-8 becomes U+FFFD. Keys are sorted, so equal values give equal text.
inline std::string to_text(const Json& value, int indent = -1) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

// Copying, comparing and printing a value all recurse, so nothing from outside may be nested deeper than
// this.
inline constexpr int kMostJsonDepth = 64;
// Throws a Json::exception for text that is no JSON, or is nested too deeply.
Json parse_json(std::string_view text);

inline Json null_if_empty(const std::string& text) { return text.empty() ? Json() : Json(text); }

}  // namespace rotlab
