#include "harness/reproduce/reproducer.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include "common/error.hpp"
#include "harness/reproduce/bug_report.hpp"
#include "harness/reproduce/c_program.hpp"
#include "harness/reproduce/run_script.hpp"
#include "harness/reproduce/templates.hpp"
#include "targets/registry.hpp"

namespace rotlab {

Strings write_reproducer(const FindingInContext& found, const Path& folder) {
  namespace fs = std::filesystem;
  const Finding& finding = found.finding;
  const auto target = make_target(found.base, found.options);
  std::map<std::string, std::string> files{{"repro.c", c_program(finding)},
                                           {"run.sh", run_script(finding, *target, found.options.sectors)},
                                           {"report.txt", bug_report(found, *target)},
                                           {"versions.txt", version_lines(found, *target)}};
  if (cut_method(finding, *target) == CutMethod::log_writes)
    files["replay-log.c"] = reproducer_file("replay-log.c");

  Strings names;
  for (const auto& file : files) names.push_back(file.first);
  std::error_code error;
  for (const auto& name : names + Strings{"repro", "replay-log"}) {
    if (fs::exists(fs::symlink_status(folder / name, error)))
      throw InputError(fmt::format("{} exists already: name another folder", (folder / name).string()));
  }
  fs::create_directories(folder, error);
  if (error) throw InputError(fmt::format("cannot make the folder {}: {}", folder.string(), error.message()));
  std::vector<Path> made;
  try {
    for (const auto& [name, text] : files) {
      open_file(folder / name, O_WRONLY | O_CREAT | O_EXCL);
      write_file(made.emplace_back(folder / name), text);
    }
  } catch (const HarnessError&) {
    // Part of a reproducer is of no use, and would block the next try.
    for (const Path& file : made) fs::remove(file, error);
    throw;
  }
  fs::permissions(folder / "run.sh", fs::perms::owner_exec | fs::perms::group_exec | fs::perms::others_exec,
                  fs::perm_options::add, error);
  return names;
}

}  // namespace rotlab
