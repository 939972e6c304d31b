// Text files as ordinary editors save them.
#pragma once

#include <string>
#include <string_view>

namespace rotlab {

// UTF-8 with plain newlines, from UTF-8 or UTF-16 with or without a byte-order mark, or from Windows-1252.
// Throws an InputError for anything else.
std::string decode_text(std::string_view content);

}  // namespace rotlab
