#include "harness/prepare/named_file.hpp"

#include "common/named.hpp"
#include "harness/session/tree_requests.hpp"

namespace rotlab {
namespace {

constexpr std::uint64_t kMostNamedFileBytes = 4 << 20;

// The output of a command that gets the file's path as its last word, with the file system mounted.
std::string look_at(DiskInspector& disks, const Target& target, const std::string& path,
                    const Strings& command) {
  const Script look{request::named("look at " + relative_path(path), request::run(command + Strings{path}))};
  const DiskSet failed = failed_disks(disks);
  if (failed.empty()) return disks.run(target.attach() + target.mount() + look);

  std::vector<Script> mounts{target.attach() + target.mount()};
  for (const Rung& rung : target.upkeep(failed).ladder) {
    if (rung.kind == RungKind::degraded) mounts.push_back(rung.script);
  }
  std::string failure;
  for (const Script& mount : mounts) {
    try {
      return disks.run(mount + look);
    } catch (const HarnessError& error) {
      failure = error.what();
    }
  }
  throw NotApplicable(relative_path(path) + " cannot be read without the disks that have failed: " +
                      failure.substr(0, failure.find('\n')));
}

// What the guest says of a file, so that the target can find it as it finds the probe file.
Probe describe_file(DiskInspector& disks, const Target& target, const std::string& path) {
  const std::string describe = R"sh(
      busybox stat -L -c 'inode %i size %s %F' "$1" 2>/dev/null || { echo missing; exit; }
      case "$(busybox realpath "$1")" in "$0"/*) ;; *) echo elsewhere; esac)sh";
  const std::string status = look_at(disks, target, path, {"sh", "-c", describe, kMountPoint});
  if (status.starts_with("missing")) throw NotApplicable("there is no file " + relative_path(path));
  Probe probe{.file_inode = required_number(status, "inode"),
              .file_path = path,
              .file_bytes = required_number(status, "size")};
  if (!contains_any(status, {"regular file"}) || probe.file_bytes > kMostNamedFileBytes)
    throw NotApplicable(relative_path(path) + " is not a regular file that has from 1 byte to 4 MiB");
  if (contains_any(status, {"elsewhere"}))
    throw NotApplicable(relative_path(path) + " leads out of the file system under test");
  probe.confirm = [digits = joined(split(look_at(disks, target, path, {"busybox", "xxd", "-p"}), " \n"), ""),
                   path](std::uint64_t offset_bytes, ByteView content) {
    const std::string_view wanted =
        std::string_view(digits).substr(std::min(2 * offset_bytes, digits.size()), 2 * content.size());
    if (!to_hex(content).starts_with(wanted))
      throw NotApplicable("the blocks of " + relative_path(path) +
                          " do not hold its bytes, as when its latest writes are only in a log");
  };
  return probe;
}

}  // namespace

DiskSite locate_named_file(DiskInspector& disks, const Target& target, const std::string& path) {
  const Probe file = describe_file(disks, target, guest_path(path));
  return require_named(target.disk_sites(), "file-data", "disk site").locate(disks, file);
}

}  // namespace rotlab
