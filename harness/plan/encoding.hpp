// Text files as ordinary editors save them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace rotlab {

// UTF-8 with plain newlines, from UTF-8 or UTF-16 with or without a byte-order mark, or from Windows-1252.
// Throws an InputError for anything else.
std::string decode_text(std::string_view content);

// For text that is no Unicode: the first line, from 1, whose code is unlikely to be Windows-1252 before any
// comment. Western words have no three accented letters in a row, and do not look like UTF-8.
std::optional<int> line_in_unknown_code_page(std::string_view content);

}  // namespace rotlab
