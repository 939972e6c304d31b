// The TOML parser bounds the nesting of values, but recurses once for each dot of a key.
#pragma once

#include <optional>
#include <string_view>

namespace rotlab {

// The first line, from 1, with a key of more parts than any campaign needs.
std::optional<int> line_of_deep_key(std::string_view toml);

}  // namespace rotlab
