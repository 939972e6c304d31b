#include "common/cell.hpp"

#include <fmt/core.h>
#include <utility>

#include "common/text.hpp"

namespace rotlab {
namespace {

// An axis has one unit whichever fault or workload takes it. A database holds the bare number.
constexpr std::array kAxesInSeconds{"delay", "duration"};
constexpr std::array kAxesInBytes{"length", "working_set"};

}  // namespace

std::string key_of(const Cell& cell) {
  return to_text({cell.target, cell.fault, cell.site, cell.copies, cell.workload, cell.axes});
}

std::string key_of_faults(Cell cell) {
  for (const char* key : {"watch", "prune", "states"}) cell.axes.erase(key);
  return key_of(cell);
}

Cell without_defaults(Cell cell) {
  for (const std::string& key : std::exchange(cell.defaults, {})) cell.axes.erase(key);
  return cell;
}

bool is_field_on_disk(const Cell& cell) {
  return !cell.copies.empty() && !cell.site.starts_with("path:") && contains_any(cell.site, {"."});
}

std::string describe_axis(const std::string& key, const Json& value) {
  constexpr std::uint64_t kMebibyte = 1 << 20;
  if (value.is_string()) return value;
  if (value.is_number() && std::ranges::count(kAxesInSeconds, key) > 0)
    return fmt::format("{:g}s", value.get<double>());
  if (value.is_number_integer() && std::ranges::count(kAxesInBytes, key) > 0) {
    const std::uint64_t bytes = value;
    if (bytes > 0 && bytes % kMebibyte == 0) return fmt::format("{}MiB", bytes / kMebibyte);
  }
  return to_text(value);
}

std::string describe_axes(const Json& axes) {
  Strings words;
  for (const auto& [key, value] : axes.items()) words.push_back(key + "=" + describe_axis(key, value));
  return joined(words, " ");
}

std::string describe(const Cell& cell) {
  Strings words{cell.target,  cell.fault, cell.site, cell.copies, describe_axes(without_defaults(cell).axes),
                cell.workload};
  std::erase(words, "");
  return joined(words, " ");
}

}  // namespace rotlab
