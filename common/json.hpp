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

inline Json null_if_empty(const std::string& text) { return text.empty() ? Json() : Json(text); }

}  // namespace rotlab
