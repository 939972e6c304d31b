#include "common/debian.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "common/error.hpp"
#include "common/files.hpp"

namespace rotlab {

// A line of the table starts with a release's number, its code name and its suite.
const Strings& debian_suites() {
  static const Strings suites = [] {
    Strings names = split(
        "buster bullseye bookworm trixie forky duke sid oldoldstable oldstable stable testing unstable", " ");
    const Path table = "/usr/share/distro-info/debian.csv";
    constexpr std::uint64_t kLastKnownRelease = 15;
    for (const std::string& line : split(::access(table.c_str(), R_OK) == 0 ? read_file(table) : "", "\n")) {
      const Strings fields = split(line, ",");
      if (fields.size() > 2 && parse_number(fields[0]) > kLastKnownRelease) names.push_back(fields[2]);
    }
    return names;
  }();
  return suites;
}

void require_suite(const std::string& name) {
  if (std::ranges::count(debian_suites(), name) > 0) return;
  throw InputError(
      fmt::format(R"(suite must be the name of a Debian release, such as "trixie", and not "{}"{})",
                  printable(name), suggestion(name, debian_suites())));
}

}  // namespace rotlab
