#include "harness/plan/key_depth.hpp"

#include <algorithm>

namespace rotlab {
namespace {

constexpr int kMostDotsInAKey = 16;

// Where the string that opens at `start` ends: the index of its last quote.
std::size_t end_of_string(std::string_view toml, std::size_t start) {
  const char quote = toml[start];
  const std::string_view triple = quote == '"' ? R"(""")" : "'''";
  const bool long_form = toml.substr(start).starts_with(triple);
  for (std::size_t at = start + (long_form ? 3 : 1); at < toml.size(); ++at) {
    if (quote == '"' && toml[at] == '\\') {
      ++at;
    } else if (!long_form && toml[at] == quote) {
      return at;
    } else if (long_form && toml.substr(at).starts_with(triple)) {
      // One or two quotes just before the closing three belong to the text.
      return std::min(toml.find_first_not_of(quote, at), toml.size()) - 1;
    }
  }
  return toml.size();
}

}  // namespace

// Outside strings and comments, only a key can have more than one dot between two separators.
std::optional<int> line_of_deep_key(std::string_view toml) {
  int dots = 0;
  for (std::size_t at = 0; at < toml.size(); ++at) {
    const char letter = toml[at];
    if (letter == '"' || letter == '\'') at = end_of_string(toml, at);
    if (letter == '#') at = std::min(toml.find('\n', at), toml.size()) - 1;
    if (letter == '\n' || letter == ',' || letter == '=') dots = 0;
    if (letter == '.' && ++dots > kMostDotsInAKey)
      return 1 + static_cast<int>(std::ranges::count(toml.substr(0, at), '\n'));
  }
  return std::nullopt;
}

}  // namespace rotlab
