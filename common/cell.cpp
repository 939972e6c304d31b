#include "common/cell.hpp"

#include <fmt/core.h>

#include "common/text.hpp"

namespace rotlab {

// Only a duration is kept with a fraction, and only a size is a large power of two.
std::string describe_axes(const Json& axes) {
  constexpr std::uint64_t kMebibyte = 1 << 20;
  Strings words;
  for (const auto& [key, value] : axes.items()) {
    std::string text = value.is_string() ? value.get<std::string>() : to_text(value);
    if (value.is_number_float()) text = fmt::format("{:g}s", value.get<double>());
    if (key != "bit" && value.is_number_integer() && value > 0 &&
        value.get<std::uint64_t>() % kMebibyte == 0) {
      text = fmt::format("{}MiB", value.get<std::uint64_t>() / kMebibyte);
    }
    words.push_back(fmt::format("{}={}", key, text));
  }
  return joined(words, " ");
}

std::string describe(const Cell& cell) {
  Strings words{cell.target, cell.fault, cell.site, cell.copies, describe_axes(cell.axes), cell.workload};
  std::erase(words, "");
  return joined(words, " ");
}

}  // namespace rotlab
