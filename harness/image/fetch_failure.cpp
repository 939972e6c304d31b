#include "harness/image/fetch_failure.hpp"

#include <fmt/core.h>

#include <regex>

namespace rotlab {
namespace {

// apt and mmdebstrap start an error with "E: ". The first is the cause, and the others follow from it.
std::string first_error(std::string_view output) {
  for (const auto& line : split(output, "\r\n")) {
    if (line.starts_with("E: ")) return line.substr(3);
  }
  return last_lines(output, 1);
}

// The first group of the pattern, or nothing.
std::string part_of(const std::string& line, const char* pattern) {
  std::smatch match;
  return std::regex_search(line, match, std::regex(pattern)) ? match[1].str() : "";
}

}  // namespace

// For a source that needs no signature, apt does without the Release file, and then misses the list.
bool lacks_suite(std::string_view output, const std::string& suite) {
  const Strings lines = lines_with(output, {" " + suite + " Release", "/dists/" + suite + "/"});
  const std::string about_it = joined(lines, "\n");
  const auto is_not_found = [](std::string_view text) {
    return contains_any(text, {" 404 ", "No such file or directory"});
  };
  return contains_any(about_it, {"does not have a Release file"}) ? is_not_found(output)
                                                                  : is_not_found(about_it);
}

// On a full disk apt cannot check a signature, and says only that the repository is not signed.
void throw_cause_of(const FailedFetch& fetch) {
  constexpr std::uint64_t kLeastFreeBytes = 16 << 20;
  const std::string error = printable(first_error(fetch.output));
  const std::string mirror = fetch.source.shown_address();
  const std::string& suite = fetch.source.suite;
  if (fetch.free_bytes < kLeastFreeBytes ||
      contains_any(fetch.output, {"No space left on device", "Disk quota exceeded", "enough free space"})) {
    throw DiskFull(
        fmt::format("a disk is full, so the guest's packages cannot be unpacked in {}: free 2 GiB there, or "
                    "set TMPDIR to a "
                    "larger disk",
                    fetch.folder));
  }
  if (const std::string name = part_of(error, R"((?:Unable to locate package |^Package ')([^\s']+))");
      !name.empty()) {
    throw UnknownPackage(fmt::format("the mirror {} has no package \"{}\" for {}{}", mirror, name, suite,
                                     suggestion(name, fetch.known_packages)));
  }
  if (!part_of(error, "^(Version|Release) '.* was not found").empty())
    throw UnknownPackage(fmt::format("the mirror {} lacks a package for {}: {}", mirror, suite, error));
  for (const std::string& lacking : {suite, suite + "-backports"}) {
    if (!lacks_suite(fetch.output, lacking)) continue;
    throw UnknownPackage(
        fmt::format("the mirror {} does not have {}: set ROTLAB_MIRROR to one that does; old releases are in "
                    "Debian's archive",
                    mirror, lacking));
  }
  std::string advice =
      fmt::format("check the network and http_proxy, or set ROTLAB_MIRROR to another mirror than {}", mirror);
  if (contains_any(error, {"is expired"})) {
    advice = fmt::format(
        "the index has expired, so the mirror is stale, {} is no longer updated, or this machine's clock is "
        "wrong. "
        "Use a later suite, or set ROTLAB_MIRROR to a current mirror, or to \"[check-valid-until=no] {}\"",
        suite, mirror);
  } else if (contains_any(error, {"is not valid yet"})) {
    advice = "this machine's clock is behind: set it";
  } else if (contains_any(fetch.output, {"NO_PUBKEY", "EXPKEYSIG", "Missing key"})) {
    advice =
        "this machine lacks the key that signs it: install a later debian-archive-keyring, or give the key "
        "as "
        "ROTLAB_MIRROR=\"[signed-by=FILE] ADDRESS\"";
  }
  throw HarnessError(fmt::format("cannot fetch the guest's packages ({}): {}", error, advice));
}

}  // namespace rotlab
