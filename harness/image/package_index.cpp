#include "harness/image/package_index.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/error.hpp"
#include "common/lists.hpp"
#include "harness/image/cache.hpp"
#include "harness/image/packages.hpp"

namespace rotlab {
namespace {

constexpr const char* kNamesFile = "names";

// Those that the host's apt has fetched for the suite, in one text. A host need have none.
std::string lists_of_host(const std::string& suite) {
  try {
    const Strings files =
        split(run_command({{"apt-get", "indextargets", "--format", "$(FILENAME)", "Created-By: Packages",
                            "Origin: Debian", "Codename: " + suite, "Architecture: amd64"}}),
              "\n");
    return files.empty() ? "" : "\n" + run_command({Strings{"/usr/lib/apt/apt-helper", "cat-file"} + files});
  } catch (const HarnessError&) {
    return {};
  }
}

// `day` tells one fetch from another. Planning must not wait long for a mirror that does not answer.
CacheEntry fetched_index(const Cache& cache, const std::string& suite, std::int64_t day) {
  return cache.entry("index", {suite, chosen_mirror().address, day}, [&](const Path& entry) {
    cache.progress().note("fetching the names of the packages of " + suite);
    const PackageTree tree(suite, {"busybox"}, cache.progress(), Backports::read,
                           {"--aptopt=Acquire::Retries \"0\"", "--aptopt=Acquire::http::Timeout \"10\"",
                            "--aptopt=Acquire::https::Timeout \"10\""});
    write_file(entry / kNamesFile, joined(tree.package_names(), "\n"));
  });
}

}  // namespace

std::optional<std::string> why_not_in_debian(const std::string& suite, Strings packages, Progress& progress) {
  if (packages.empty()) return std::nullopt;
  const std::string of_host = lists_of_host(suite);
  std::erase_if(packages, [&](const std::string& name) {
    return contains_any(of_host, {"\nPackage: " + name + "\n"});
  });
  if (packages.empty()) return std::nullopt;

  const Cache cache(progress);
  Strings known;
  const auto lacks_some = [&](const CacheEntry& index) {
    known = split(read_file(index.folder / kNamesFile), "\n");
    std::erase_if(packages, [&](const std::string& name) { return std::ranges::count(known, name) > 0; });
    return !packages.empty();
  };
  // The first index serves for good. A name is refused only by one of the last day.
  const CacheEntry first = fetched_index(cache, suite, 0);
  if (!lacks_some(first)) return std::nullopt;
  const auto now = std::filesystem::file_time_type::clock::now();
  if (now - std::filesystem::last_write_time(first.folder / kNamesFile) > std::chrono::days(1) &&
      !lacks_some(fetched_index(cache, suite, now.time_since_epoch() / std::chrono::days(1))))
    return std::nullopt;
  return fmt::format("Debian's {} has no package \"{}\"{}", suite, packages[0],
                     suggestion(packages[0], known));
}

}  // namespace rotlab
