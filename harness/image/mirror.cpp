#include "harness/image/mirror.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <regex>

#include "common/debian.hpp"
#include "common/error.hpp"
#include "common/process.hpp"

namespace rotlab {
namespace {

// With "file:", apt would leave the packages where they are, and mmdebstrap would not find them.
std::string address_for_apt(std::string address) {
  if (address.starts_with("file:")) address.erase(0, address.find_first_not_of('/', 5) - 1);
  if (address.starts_with('/')) address.insert(0, "copy://");
  while (address.ends_with('/')) address.pop_back();
  return address;
}

Mirror mirror_at(const std::string& address, const std::string& security, const std::string& options = {}) {
  const std::string main = address_for_apt(address);
  return {options, main, security.empty() ? main + "-security" : address_for_apt(security)};
}

// apt knows the labels only once it has fetched its lists, and until then gives no source that is asked for
// one.
std::optional<Mirror> mirror_of_host() {
  if (!find_program("apt-get")) return std::nullopt;
  try {
    const std::string kind = "Created-By: Packages";
    if (auto mirror = mirror_among(run_command(
            {{"apt-get", "indextargets", "--format", "$(REPO_URI) $(RELEASE) $(COMPONENT) $(LABEL)", kind}})))
      return mirror;
    return mirror_among(run_command({{"apt-get", "indextargets", "--no-release-info", "--format",
                                      "$(REPO_URI) $(RELEASE) $(COMPONENT)", kind}}));
  } catch (const HarnessError&) {
    return std::nullopt;
  }
}

}  // namespace

std::string AptSource::line() const {
  return fmt::format("deb {}{}{} {} main contrib", options, options.empty() ? "" : " ", address, suite);
}

std::string AptSource::shown_address() const {
  if (address.empty()) return "of mmdebstrap's choice";
  return std::regex_replace(address, std::regex("//[^/]*@"), "//");
}

std::vector<AptSource> Mirror::sources(const std::string& suite) const {
  if (address.empty() || suite == "sid" || suite == "unstable") return {{options, address, suite}};
  return {{options, address, suite},
          {options, address, suite + "-updates"},
          {options, security, suite + "-security"}};
}

Mirror parse_mirror(std::string_view text) {
  constexpr std::size_t kMostBytes = 2000;
  const std::string address = R"(((?:[a-z][a-z0-9+]*:)?/+[^/\s#][^\s#]*))";
  const std::string given(trimmed(text));
  std::smatch parts;
  if (given.size() > kMostBytes ||
      !std::regex_match(given, parts,
                        std::regex(R"((\[[^\]\n#]*\])? *)" + address + "(?: +" + address + ")?"))) {
    throw InputError(
        "ROTLAB_MIRROR must be the address of a Debian mirror, such as http://mirror.example/debian, or a "
        "folder from /; the address of its security updates may follow");
  }
  return mirror_at(parts[2], parts[3], parts[1]);
}

// Other projects name their own archives after Debian's suites too. Without a label, Debian's is known by
// having the suite's updates.
std::optional<Mirror> mirror_among(std::string_view sources) {
  std::string main;
  std::string security;
  for (const std::string& line : split(sources, "\n")) {
    const Strings words = split(line, " ");
    if (words.size() < 3 || words[2] != "main" || words[0].starts_with("cdrom:")) continue;
    const std::string suite = words[1].substr(0, words[1].find('-'));
    const std::string part = words[1].substr(suite.size());
    if (std::ranges::count(debian_suites(), suite) == 0) continue;
    const bool is_main = words.size() > 3 ? words[3] == "Debian" && part.empty() : part == "-updates";
    if (is_main && main.empty()) main = words[0];
    if (part == "-security" && security.empty()) security = words[0];
  }
  return main.empty() ? std::nullopt : std::optional(mirror_at(main, security));
}

Mirror chosen_mirror() {
  const char* configured = std::getenv("ROTLAB_MIRROR");
  if (configured != nullptr && !trimmed(configured).empty()) return parse_mirror(configured);
  static const Mirror usual = mirror_of_host().value_or(Mirror{});
  return usual;
}

}  // namespace rotlab
