#include "common/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <fnmatch.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

#include "common/unicode.hpp"

namespace rotlab {
namespace {

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t column = 1; column <= to.size(); ++column) {
      const std::size_t replaced = diagonal + (letter == to[column - 1] ? 0 : 1);
      diagonal = row[column];
      row[column] = std::min({replaced, row[column] + 1, row[column - 1] + 1});
    }
  }
  return row.back();
}

// The length of the harmless UTF-8 character that starts the text, or zero.
std::size_t printable_length(std::string_view text) {
  const Character first = first_character(text);
  if (!first.code) return 0;
  const char32_t code = *first.code;
  const auto within = [code](char32_t low, char32_t high) { return code >= low && code <= high; };
  const bool controls = (code < 0x20 && code != '\n' && code != '\t') || within(0x7f, 0x9f);
  const bool reverses = within(0x202a, 0x202e) || within(0x2066, 0x2069);
  return controls || reverses || within(0xfffe, 0xffff) ? 0 : first.bytes;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  const auto first = text.find_first_not_of(kSpace);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kSpace) - first + 1);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

Strings split(std::string_view text, std::string_view separators) {
  Strings pieces;
  while (!text.empty()) {
    const auto length = std::min(text.find_first_of(separators), text.size());
    if (length > 0) pieces.emplace_back(text.substr(0, length));
    text.remove_prefix(std::min(length + 1, text.size()));
  }
  return pieces;
}

std::string joined(const Strings& pieces, std::string_view separator) {
  return fmt::to_string(fmt::join(pieces, separator));
}

bool contains_any(std::string_view text, std::initializer_list<std::string_view> pieces) {
  return std::ranges::any_of(pieces, [&](auto piece) { return text.find(piece) != std::string_view::npos; });
}

Strings lines_with(std::string_view text, std::initializer_list<std::string_view> markers,
                   std::initializer_list<std::string_view> exceptions) {
  Strings lines = split(text, "\r\n");
  std::erase_if(lines, [&](const auto& line) {
    return !contains_any(line, markers) || contains_any(line, exceptions);
  });
  return lines;
}

bool glob_matches(std::string_view pattern, const std::string& name) {
  std::string escaped;
  for (const char letter : pattern)
    escaped += letter == '[' || letter == '\\' ? std::string{'\\', letter} : std::string{letter};
  return ::fnmatch(escaped.c_str(), name.c_str(), 0) == 0;
}

std::string last_lines(std::string_view text, std::size_t count) {
  Strings lines = split(text, "\r\n");
  if (lines.size() > count) lines.erase(lines.begin(), lines.end() - static_cast<std::ptrdiff_t>(count));
  return joined(lines, "\n");
}

std::optional<std::uint64_t> parse_number(std::string_view text, int base) {
  std::uint64_t number = 0;
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, number, base);
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return number;
}

std::optional<std::uint64_t> number_after(std::string_view text, std::string_view label, int base) {
  const std::size_t start = text.find(label);
  if (start == std::string_view::npos) return std::nullopt;
  text = trimmed(text.substr(start + label.size()));
  std::uint64_t value = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), value, base).ec != std::errc())
    return std::nullopt;
  return value;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string minutes_and_seconds(Seconds time) {
  const long seconds = std::lround(time.count());
  return fmt::format("{}:{:02}", seconds / 60, seconds % 60);
}

std::string to_hex(std::span<const std::uint8_t> bytes) {
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

std::string printable(std::string_view text) {
  return replace_unprintable(
      text, [](char byte) { return fmt::format("\\x{:02x}", static_cast<unsigned char>(byte)); });
}

std::string replace_unprintable(std::string_view text, const std::function<std::string(char)>& replacement) {
  std::string safe;
  while (!text.empty()) {
    const std::size_t length = printable_length(text);
    if (length > 0) {
      safe += text.substr(0, length);
    } else {
      safe += replacement(text[0]);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return safe;
}

std::string suggestion(std::string_view wrong, const Strings& known) {
  constexpr std::size_t kLongestName = 200;
  if (wrong.size() > kLongestName) return {};
  const std::string* nearest = nullptr;
  std::size_t least = std::max<std::size_t>(3, wrong.size() / 2 + 1);
  for (const auto& name : known) {
    const std::size_t distance = edit_distance(lower_case(wrong), lower_case(name));
    if (distance >= least) continue;
    least = distance;
    nearest = &name;
  }
  return nearest != nullptr ? fmt::format("; did you mean \"{}\"?", *nearest) : "";
}

}  // namespace rotlab
