// A stored campaign's text as data, for the few facts that a database holds nowhere else.
#pragma once

#include <string>

#include "common/json.hpp"

namespace rotlab {

// Its tables as an object, with all keys and text in lower case. Empty if the text is no TOML.
Json campaign_keys(const std::string& text);

// The member at that path, or null.
Json key_at(const Json& keys, std::initializer_list<std::string> path);

}  // namespace rotlab
