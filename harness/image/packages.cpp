#include "harness/image/packages.hpp"

#include <fmt/core.h>

#include "common/error.hpp"
#include "common/lists.hpp"
#include "harness/image/fetch_failure.hpp"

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

// Another distribution's apt does not know Debian's keys by itself.
Strings keyring_option() {
  const std::optional<Path> keyring = debian_keyring();
  return keyring ? Strings{"--keyring=" + keyring->string()} : Strings{};
}

}  // namespace

std::optional<Path> debian_keyring() {
  for (const char* file :
       {"/usr/share/keyrings/debian-archive-keyring.gpg", "/usr/share/keyrings/debian-archive-keyring.pgp"}) {
    if (std::filesystem::exists(file)) return file;
  }
  return std::nullopt;
}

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
                         Backports backports, const Strings& options)
    : folder_(plain_scratch_folder()), progress_(progress) {
  std::vector<AptSource> sources = chosen_mirror().sources(suite);
  progress.note("fetching Debian's " + joined(packages, ", "));
  bool reads_backports = backports == Backports::read;
  while (
      const auto output = failure_of(
          fetch_command(suite, packages, reads_backports ? Backports::read : Backports::if_named) + options,
          sources)) {
    const auto is_lacking = [&](const AptSource& source) {
      if (source.suite == suite || !lacks_suite(*output, source.suite)) return false;
      progress.note(fmt::format("warning: the mirror {} does not have {}, so the guest lacks those updates",
                                source.shown_address(), source.suite));
      return true;
    };
    // An old release has no backports any more, and a site's mirror may have the release alone.
    const bool lacks_backports = reads_backports && lacks_suite(*output, suite + "-backports");
    if (lacks_suite(*output, suite) || (std::erase_if(sources, is_lacking) == 0 && !lacks_backports)) {
      throw_cause_of({*output, sources[0], plain_scratch_folder(),
                      std::filesystem::space(folder_.path()).available, package_names()});
    }
    reads_backports = reads_backports && !lacks_backports;
    std::filesystem::remove_all(root());
  }
  // Later releases keep everything under /usr, and these links in a package that nothing depends on.
  for (const std::string place : {"bin", "sbin", "lib", "lib64"}) {
    if (!std::filesystem::exists(std::filesystem::symlink_status(root() / place)))
      std::filesystem::create_directory_symlink("usr/" + place, root() / place);
  }
}

std::optional<std::string> PackageTree::failure_of(const Strings& command,
                                                   const std::vector<AptSource>& sources) const {
  Strings words = command + keyring_option() + Strings{root()};
  for (const AptSource& source : sources) {
    if (!source.address.empty()) words.push_back(source.line());
  }
  Process fetch({words, {}, {"TMPDIR=" + folder_.path().string(), "LC_ALL=C"}});
  std::optional<int> status;
  while (!(status = fetch.wait(std::chrono::milliseconds(200)))) progress_.tick();
  return status == 0 ? std::nullopt : std::optional(fetch.output());
}

std::vector<Path> PackageTree::package_lists() const {
  std::vector<Path> lists;
  std::error_code absent;
  for (const auto& file : std::filesystem::directory_iterator(root() / "var/lib/apt/lists", absent)) {
    if (file.path().string().ends_with("_Packages")) lists.push_back(file);
  }
  return lists;
}

Strings PackageTree::package_names() const {
  Strings names;
  for (const Path& list : package_lists()) names = std::move(names) + names_in(read_file(list));
  return names;
}

Strings names_in(std::string_view list) {
  Strings names;
  for (const std::string_view label : {"Package: ", "Provides: "}) {
    for (std::size_t at = 0; (at = list.find(label, at)) != std::string_view::npos; at += label.size()) {
      if (at > 0 && list[at - 1] != '\n') continue;
      const std::string_view rest = list.substr(at + label.size());
      for (const std::string& item : split(rest.substr(0, rest.find('\n')), ","))
        names.emplace_back(trimmed(item.substr(0, item.find('('))));
    }
  }
  return names;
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
