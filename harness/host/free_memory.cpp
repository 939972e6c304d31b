#include "harness/host/free_memory.hpp"

#include <algorithm>

#include "common/text.hpp"

namespace rotlab {
namespace {

// The limit of each group above this one holds as well. A file that says "max" sets none.
std::uint64_t lowest_limit(Path folder, const Path& group, const char* file) {
  std::uint64_t lowest = UINT64_MAX;
  for (const Path& name : "." / group.relative_path()) {
    folder /= name;
    std::error_code ignored;
    if (!std::filesystem::exists(folder / file, ignored)) continue;
    lowest = std::min(lowest, parse_number(trimmed(read_file(folder / file))).value_or(lowest));
  }
  return lowest;
}

}  // namespace

// A line of /proc/self/cgroup reads "0::GROUP" in version 2, and "4:memory:GROUP" in version 1 (cgroups(7)).
std::uint64_t free_memory_bytes(const Path& root) {
  std::uint64_t bytes = number_after(read_file(root / "proc/meminfo"), "MemAvailable:").value_or(0) << 10;
  if (!std::filesystem::exists(root / "proc/self/cgroup")) return bytes;
  for (const auto& line : split(read_file(root / "proc/self/cgroup"), "\n")) {
    const Path group = line.substr(line.find(":/") + 1);
    if (line.starts_with("0::"))
      bytes = std::min(bytes, lowest_limit(root / "sys/fs/cgroup", group, "memory.max"));
    if (contains_any(line, {":memory:"})) {
      bytes = std::min(bytes, lowest_limit(root / "sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
  }
  return bytes;
}

}  // namespace rotlab
