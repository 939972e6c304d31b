// The characters of UTF-8 text.
#pragma once

#include <optional>
#include <string_view>

namespace rotlab {

struct Character {
  std::optional<char32_t> code;  // Nothing for a byte that is not UTF-8.
  std::size_t bytes = 1;
  std::size_t columns = 1;  // That a terminal gives it.
};

// The text must not be empty.
Character first_character(std::string_view text);

}  // namespace rotlab
