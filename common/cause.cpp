#include "common/cause.hpp"

#include <algorithm>

#include "common/text.hpp"

namespace rotlab {

// Python names the cause after its stack trace. Most programs name it first, after any lines of progress, and
// may add advice. A service's log can have lesser errors before the one that ends it. etcd
// gives each line's level as one letter before a bar.
std::string cause_in(std::string_view output) {
  const Strings lines = split(trimmed(output), "\r\n");
  if (lines.empty()) return {};
  const auto trace = std::find_if(lines.rbegin(), lines.rend(),
                                  [](const auto& line) { return line.starts_with("Traceback ("); });
  const auto raised =
      std::find_if(trace.base(), lines.end(), [](const auto& line) { return !line.starts_with(' '); });
  if (trace != lines.rend() && raised != lines.end()) return *raised;

  const auto first_with = [&](std::initializer_list<std::string_view> signs) {
    return std::ranges::find_if(lines, [&](const std::string& line) {
      const std::string text = lower_case(line);
      return contains_any(text, signs) &&
             !contains_any(text, {"warning", "\"warn\"", "\"info\"", " w | ", " n | ", " i | "});
    });
  };
  auto line =
      first_with({"the program ", "not ready in time", "fatal", "panic", " c | ", "input/output error"});
  if (line == lines.end()) {
    line = first_with({"error", "cannot", "can't", "could not", "fail", "corrupt", "exception", "denied",
                       "no such", "no space", "not found", "read-only", "invalid", "malformed", "bad "});
  }
  return std::string(trimmed(line != lines.end() ? *line : lines.back()));
}

}  // namespace rotlab
