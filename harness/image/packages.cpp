#include "harness/image/packages.hpp"

#include <fmt/core.h>

#include "common/error.hpp"
#include "common/lists.hpp"

namespace rotlab {
namespace {

Path plain_scratch_folder() {
  const char* configured = std::getenv("TMPDIR");
  const std::string_view name = configured != nullptr ? configured : "";
  const bool plain =
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-") ==
      std::string_view::npos;
  return name.starts_with('/') && plain ? name : "/tmp";
}

// apt and mmdebstrap start an error with "E: ". The first is the cause, and the others follow from it.
std::string first_error(std::string_view output) {
  for (const auto& line : split(output, "\r\n")) {
    if (line.starts_with("E: ")) return line.substr(3);
  }
  return last_lines(output, 1);
}

}  // namespace

Strings fetch_command(const std::string& suite, const Strings& packages, Backports backports) {
  Strings command{"mmdebstrap", "--mode=chrootless",
                  // It warns root of the packages' scripts, which this variant does not run.
                  "--skip=check/chrootless,cleanup/apt/lists", "--variant=extract", "--architectures=amd64",
                  "--components=main,contrib", "--aptopt=Acquire::Retries \"3\"",
                  "--include=" + joined(packages, ",")};
  if (backports == Backports::read || contains_any(command.back(), {"-backports"})) {
    command.push_back(fmt::format(
        R"(--setup-hook=sed -i '1{{p;s/ {0} / {0}-backports /}}' "$1"/etc/apt/sources.list)", suite));
    // So that a package's dependencies come from there too.
    command.push_back(fmt::format(
        R"(--setup-hook=printf 'Package: *\nPin: release n={}-backports\nPin-Priority: 500\n' >"$1"/etc/apt/preferences)",
        suite));
  }
  return command + Strings{suite};
}

PackageTree::PackageTree(const std::string& suite, const Strings& packages, Progress& progress,
                         Backports backports)
    : folder_(plain_scratch_folder()), progress_(progress) {
  progress.note("fetching Debian's " + joined(packages, ", "));
  try {
    run(fetch_command(suite, packages, backports) + Strings{root()});
  } catch (const HarnessError& error) {
    throw HarnessError(
        fmt::format("cannot fetch the guest's packages ({}): check their names, the network and http_proxy",
                    first_error(error.what())));
  }
  // Later releases keep everything under /usr, and these links in a package that nothing depends on.
  for (const std::string place : {"bin", "sbin", "lib", "lib64"}) {
    if (!std::filesystem::exists(std::filesystem::symlink_status(root() / place)))
      std::filesystem::create_directory_symlink("usr/" + place, root() / place);
  }
}

Path PackageTree::find(const Path& folder, std::string_view prefix, std::string_view suffix) const {
  for (const auto& entry : std::filesystem::directory_iterator(root() / folder)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(prefix) && name.ends_with(suffix)) return entry;
  }
  throw HarnessError(fmt::format("the guest's packages have no /{}/{}*{}", folder.string(), prefix, suffix));
}

std::string PackageTree::run(const Strings& arguments, const Path& folder) const {
  // The settings of a make that started us must not reach the kernel's build.
  Strings environment{"TMPDIR=" + folder_.path().string(), "MAKEFLAGS=", "MFLAGS=", "LC_ALL=C"};
  Strings words = arguments;
  if (!first_on_path_.empty()) {
    const char* path = std::getenv("PATH");
    environment.push_back(
        fmt::format("PATH={}:{}", first_on_path_.string(), path != nullptr ? path : "/usr/bin"));
    // Nor must the user's choice of a compiler for the host.
    words = split("env -u CC -u CPP -u CFLAGS -u CPPFLAGS -u LDFLAGS -u CPATH -u LIBRARY_PATH", " ") + words;
  }
  return run_command({words, folder, environment}, [&] { progress_.tick(); });
}

}  // namespace rotlab
