#include "harness/prepare/named_files.hpp"

#include <fmt/core.h>

#include "common/named.hpp"
#include "harness/session/tree_requests.hpp"

namespace rotlab {
namespace {

// The output of a request about a file, with the file system mounted.
std::string look_at(DiskInspector& disks, const Target& target, const std::string& path,
                    const Request& request) {
  const Script look{request::named("look at " + relative_path(path), request)};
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

Probe status_of(DiskInspector& disks, const Target& target, const std::string& path) {
  const std::string describe = R"sh(
      busybox stat -L -c 'inode %i size %s %F' "$1" 2>/dev/null || { echo missing; exit; }
      case "$(busybox realpath "$1")" in "$0"/*) ;; *) echo elsewhere; esac)sh";
  const std::string status =
      look_at(disks, target, path, request::run({"sh", "-c", describe, kMountPoint, path}));
  if (status.starts_with("missing")) throw NotApplicable("there is no file " + relative_path(path));
  if (!contains_any(status, {"regular file"}))
    throw NotApplicable(relative_path(path) + " is not a regular file with any bytes");
  if (contains_any(status, {"elsewhere"}))
    throw NotApplicable(relative_path(path) + " leads out of the file system under test");
  return {.file_inode = required_number(status, "inode"),
          .file_path = path,
          .file_bytes = required_number(status, "size")};
}

[[noreturn]] void skip_other_bytes(const std::string& path) {
  throw NotApplicable("the blocks of " + relative_path(path) +
                      " do not hold its bytes, as when its latest writes are only in a log");
}

// It may lie within its inode, in parts of less than a sector, so it is compared byte by byte.
Probe describe_small_file(DiskInspector& disks, const Target& target, Probe probe) {
  const std::string path = probe.file_path;
  const std::string dump = look_at(disks, target, path, request::run({"busybox", "xxd", "-p", path}));
  probe.confirm = [digits = joined(split(dump, " \n"), ""), path](std::uint64_t offset_bytes,
                                                                  ByteView content) {
    const std::string_view wanted =
        std::string_view(digits).substr(std::min(2 * offset_bytes, digits.size()), 2 * content.size());
    if (!to_hex(content).starts_with(wanted)) skip_other_bytes(path);
  };
  return probe;
}

// What the guest says of a file, so that the target can find it as it finds the probe file. Of a file of more
// than 128 MiB, only evenly spread sectors are compared.
Probe describe_file(DiskInspector& disks, const Target& target, const std::string& path) {
  constexpr std::uint64_t kMostComparedBytes = 128 << 20;
  constexpr std::size_t kDigits = 8;
  Probe probe = status_of(disks, target, path);
  if (probe.file_bytes <= kCountedBlockBytes) return describe_small_file(disks, target, probe);
  const std::uint64_t stride = (probe.file_bytes + kMostComparedBytes - 1) / kMostComparedBytes;
  const std::string digests =
      look_at(disks, target, path, {.body = {{"op", "digest-file"}, {"path", path}, {"stride", stride}}});
  probe.confirm = [digests, path, size_bytes = probe.file_bytes, step_bytes = stride * kSectorBytes](
                      std::uint64_t offset_bytes, ByteView content) {
    const std::uint64_t end_bytes = std::min(offset_bytes + content.size(), size_bytes);
    for (std::uint64_t index = (offset_bytes + step_bytes - 1) / step_bytes; index * step_bytes < end_bytes;
         ++index) {
      const std::uint64_t start = index * step_bytes;
      const ByteView sector =
          content.subspan(start - offset_bytes, std::min(kSectorBytes, end_bytes - start));
      if (std::string_view(digests).substr(std::min(kDigits * index, digests.size()), kDigits) !=
          digest_of_sector(sector))
        skip_other_bytes(path);
    }
  };
  return probe;
}

// Each with its inode. A name with a line break in it is passed over.
std::map<std::string, std::uint64_t> files_matching(DiskInspector& disks, const Target& target,
                                                    const std::string& pattern) {
  const Request list = request::run(
      {"sh", "-c", R"(cd "$0" && busybox find . -type f -size +0 -exec busybox stat -c '%i %n' {} +)",
       kMountPoint});
  std::map<std::string, std::uint64_t> files;
  for (const std::string& line : split(look_at(disks, target, guest_path("the files"), list), "\n")) {
    const std::size_t blank = line.find(" ./");
    const auto inode = parse_number(line.substr(0, blank));
    if (inode && blank != std::string::npos && matches_pattern(pattern, line.substr(blank + 3)))
      files[line.substr(blank + 3)] = *inode;
  }
  return files;
}

}  // namespace

bool is_pattern(const std::string& path) { return contains_any(path, {"*", "?"}); }

// After each part of the pattern, `reached` says which numbers of names it can have taken.
bool matches_pattern(const std::string& pattern, const std::string& path) {
  const Strings names = split(path, "/");
  std::vector<bool> reached(names.size() + 1);
  reached[0] = true;
  for (const std::string& part : split(pattern, "/")) {
    if (part == ".") continue;
    std::vector<bool> next(reached.size());
    for (std::size_t count = 0; count < next.size(); ++count) {
      next[count] = part == "**" ? reached[count] || (count > 0 && next[count - 1])
                                 : count > 0 && reached[count - 1] && glob_matches(part, names[count - 1]);
    }
    reached = next;
  }
  return reached.back();
}

bool is_large_file(DiskInspector& disks, const Target& target, const std::string& path) {
  return status_of(disks, target, guest_path(path)).file_bytes > 4 << 20;
}

DiskSite locate_one_file(DiskInspector& disks, const Target& target, const std::string& path) {
  const Probe file = describe_file(disks, target, guest_path(path));
  return require_named(target.disk_sites(), "file-data", "disk site").locate(disks, file);
}

// Finding one file takes several runs of a guest.
DiskSite locate_named_files(DiskInspector& disks, const Target& target, const std::string& path,
                            const std::optional<std::set<std::uint64_t>>& used) {
  constexpr std::size_t kFewFiles = 8;
  constexpr std::size_t kMostFiles = 500;
  if (!is_pattern(path)) return locate_one_file(disks, target, path);
  auto files = files_matching(disks, target, path);
  if (files.empty()) throw NotApplicable("no file with any bytes matches " + path);
  if (used && files.size() > kFewFiles)
    std::erase_if(files, [&](const auto& file) { return !used->contains(file.second); });
  if (files.size() > kMostFiles)
    throw NotApplicable(fmt::format("{} matches {} files, and rotlab looks for at most {}: narrow it", path,
                                    files.size(), kMostFiles));
  DiskSite site;
  std::string obstacle;
  for (const auto& entry : files) {
    const std::string& file = entry.first;
    try {
      for (DiskPiece piece : locate_one_file(disks, target, file)) {
        piece.description = file + ": " + piece.description;
        site.push_back(std::move(piece));
      }
    } catch (const NotApplicable& error) {
      obstacle = error.what();
    }
  }
  if (site.empty() && !obstacle.empty()) throw NotApplicable(obstacle);
  return site;
}

DiskSite blocks_among(const DiskSite& site, const std::vector<Extent>& extents) {
  std::set<std::pair<std::size_t, std::uint64_t>> sectors;
  for (const Extent& extent : extents) {
    for (std::uint64_t at = extent.offset_bytes; at < extent.end_bytes(); at += kDiskSectorBytes)
      sectors.emplace(extent.disk, at / kDiskSectorBytes);
  }
  const auto is_among = [&](const Extent& copy) {
    const auto first = sectors.lower_bound({copy.disk, copy.offset_bytes / kDiskSectorBytes});
    return first != sectors.end() && first->first == copy.disk &&
           first->second * kDiskSectorBytes < copy.end_bytes();
  };
  DiskSite blocks;
  for (const DiskPiece& piece : site) {
    for (std::uint64_t at = 0, size_bytes = piece.copies.at(0).length_bytes; at < size_bytes;
         at += kCountedBlockBytes) {
      DiskPiece block = piece.part(at, std::min(kCountedBlockBytes, size_bytes - at));
      if (std::ranges::any_of(block.copies, is_among)) blocks.push_back(std::move(block));
    }
  }
  return blocks;
}

}  // namespace rotlab
