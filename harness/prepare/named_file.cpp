#include "harness/prepare/named_file.hpp"

#include "common/named.hpp"
#include "harness/session/tree_requests.hpp"

namespace rotlab {
namespace {

constexpr std::uint64_t kMostNamedFileBytes = 4 << 20;

// What the guest says of a file, so that the target can find it as it finds the probe file.
Probe describe_file(DiskInspector& disks, const Target& target, const std::string& path) {
  const auto ask = [&](const Strings& command) {
    return disks.run(
        target.attach() + target.mount() +
        Script{request::named("look at " + relative_path(path), request::run(command + Strings{path}))});
  };
  const std::string status =
      ask({"sh", "-c", "busybox stat -L -c 'inode %i size %s %F' \"$0\" 2>/dev/null || echo missing"});
  if (status.starts_with("missing")) throw NotApplicable("there is no file " + relative_path(path));
  Probe probe{.file_inode = required_number(status, "inode"),
              .file_path = path,
              .file_bytes = required_number(status, "size")};
  if (!contains_any(status, {"regular file"}) || probe.file_bytes > kMostNamedFileBytes)
    throw NotApplicable(relative_path(path) + " is not a regular file that has from 1 byte to 4 MiB");
  probe.confirm = [digits = joined(split(ask({"busybox", "xxd", "-p"}), " \n"), ""), path](
                      std::uint64_t offset_bytes, ByteView content) {
    const std::string_view wanted =
        std::string_view(digits).substr(std::min(2 * offset_bytes, digits.size()), 2 * content.size());
    if (!to_hex(content).starts_with(wanted))
      throw NotApplicable("the blocks of " + relative_path(path) +
                          " do not hold its bytes in order, as when it is compressed or has holes");
  };
  return probe;
}

DiskSite cut_to(DiskSite site, std::uint64_t left_bytes) {
  for (DiskPiece& piece : site) {
    for (Extent& copy : piece.copies) copy.length_bytes = std::min(copy.length_bytes, left_bytes);
    left_bytes -= piece.copies.at(0).length_bytes;
  }
  return site;
}

}  // namespace

DiskSite locate_named_file(DiskInspector& disks, const Target& target, const std::string& path) {
  const Probe file = describe_file(disks, target, guest_path(path));
  return cut_to(require_named(target.disk_sites(), "file-data", "disk site").locate(disks, file),
                file.file_bytes);
}

}  // namespace rotlab
