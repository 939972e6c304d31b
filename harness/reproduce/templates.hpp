// The texts in files/, from which a reproducer is made.
#pragma once

#include <map>
#include <string>
#include <string_view>

namespace rotlab {

std::string_view reproducer_file(const std::string& name);

// Fills a Mustache template. A section can test a condition, or whether a value has any text. Values are put
// in as they are, so the caller quotes them for C or the shell; they are not searched for further tags.
std::string filled_file(const std::string& name, const std::map<std::string, bool>& conditions,
                        const std::map<std::string, std::string>& values);

// Any text as one printable line.
std::string on_one_line(std::string_view text);
// Each line with the prefix, and no newline after the last.
std::string with_prefix(std::string_view prefix, std::string_view lines);

}  // namespace rotlab
