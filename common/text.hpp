// Small operations on text, for input that people type and output that guests produce.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/time.hpp"

namespace rotlab {

using Strings = std::vector<std::string>;

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
// The non-empty pieces between any of the separators.
Strings split(std::string_view text, std::string_view separators);
std::string joined(const Strings& pieces, std::string_view separator);
bool contains_any(std::string_view text, std::initializer_list<std::string_view> pieces);
// The lines that have any of the `markers`, and none of the `exceptions`.
Strings lines_with(std::string_view text, std::initializer_list<std::string_view> markers,
                   std::initializer_list<std::string_view> exceptions = {});

// `*` and `?` are the only wildcards.
bool glob_matches(std::string_view pattern, const std::string& name);

// The last `count` non-empty lines.
std::string last_lines(std::string_view text, std::size_t count);

// The whole text as a number, or nothing.
std::optional<std::uint64_t> parse_number(std::string_view text, int base = 10);
// The number that follows the first `label` in a tool's output, after any spaces.
std::optional<std::uint64_t> number_after(std::string_view text, std::string_view label, int base = 10);
// "1 cell", "2 cells".
std::string counted(std::size_t count, std::string_view noun);
// "61:05".
std::string minutes_and_seconds(Seconds time);
std::string to_hex(std::span<const std::uint8_t> bytes);

// Valid UTF-8 that cannot steer a terminal: invalid bytes and control characters, other than newline and tab,
// become \xNN, and so do the characters that reverse the direction of text.
std::string printable(std::string_view text);
// The same, with other text in the place of each such byte.
std::string replace_unprintable(std::string_view text,
                                const std::function<std::string(char byte)>& replacement);

// `; did you mean "NAME"?` for the known name nearest to `wrong`, or nothing when none is near.
std::string suggestion(std::string_view wrong, const Strings& known);

}  // namespace rotlab
