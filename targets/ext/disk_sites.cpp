#include "targets/ext/disk_sites.hpp"

#include <fmt/core.h>

#include <cstring>

#include "targets/script.hpp"

namespace rotlab::ext {
namespace {

std::string debugfs(DiskInspector& disks, const std::string& command) {
  return disks.run({"debugfs", "-R", command, disk_device(0)});
}

std::uint64_t superblock_number(DiskInspector& disks, const std::string& label) {
  return required_number(debugfs(disks, "stats -h"), label);
}

}  // namespace

// "located at block 293, offset 0x0100". The low half of the file's size is four bytes into an inode.
DiskSite locate_inode(DiskInspector& disks, const Probe& probe) {
  const std::string place = debugfs(disks, fmt::format("imap <{}>", probe.file_inode));
  const std::uint64_t start =
      required_number(place, "located at block") * superblock_number(disks, "Block size:") +
      required_number(place, "offset 0x", 16);
  std::uint32_t size_bytes = 0;
  std::memcpy(&size_bytes, disks.read({0, start + 4, sizeof size_bytes}).data(), sizeof size_bytes);
  require_arrival(size_bytes == probe.file_bytes, "the probe file's inode");
  return {{fmt::format("inode {}", probe.file_inode), {{0, start, superblock_number(disks, "Inode size:")}}}};
}

DiskSite locate_file_data(DiskInspector& disks, const Probe& probe) {
  const std::uint64_t block_bytes = superblock_number(disks, "Block size:");
  // Data is listed as "(FIRST-LAST):BLOCK-BLOCK" or "(ONLY):BLOCK", among map blocks such as "(IND):BLOCK".
  DiskSite site;
  std::uint64_t found_bytes = 0;
  for (const auto& word : split(debugfs(disks, fmt::format("stat <{}>", probe.file_inode)), ", \n")) {
    const auto first = number_after(word, "(");
    const auto block = number_after(word, "):");
    if (!word.starts_with('(') || !first || !block) continue;
    const std::uint64_t last = number_after(word, "-").value_or(*first);
    const Extent extent{0, *block * block_bytes, (last - *first + 1) * block_bytes};
    probe.confirm(*first * block_bytes, disks.read(extent));
    site.push_back({fmt::format("blocks {} to {} of the probe file", *first, last), {extent}});
    found_bytes += extent.length_bytes;
  }
  require_arrival(found_bytes == probe.file_bytes, "the probe file's data");
  return site;
}

}  // namespace rotlab::ext
