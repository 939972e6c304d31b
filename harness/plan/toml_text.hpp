// From the bytes of a campaign file to its TOML table.
#pragma once

#include <toml++/toml.h>

#include <functional>
#include <string>
#include <string_view>

namespace rotlab {

// The text without a byte-order mark, and with plain newlines. Rejects what is not UTF-8, with its line.
std::string utf8_text(std::string_view content, const std::string& source);

// Parses the text, and lends `read` its table. Rejects a mistake with its line.
void read_toml(const std::string& text, const std::string& source,
               const std::function<void(const toml::table&)>& read);

}  // namespace rotlab
