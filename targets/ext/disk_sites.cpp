#include "targets/ext/disk_sites.hpp"

#include <fmt/core.h>

#include "targets/script.hpp"

namespace rotlab::ext {

DiskSite locate_file_data(DiskInspector& disks, const Probe& probe) {
  const auto debugfs = [&](const std::string& command) { return disks.run({"debugfs", "-R", command, disk_device(0)}); };
  const auto block_bytes = number_after(debugfs("stats -h"), "Block size:");
  require_arrival(block_bytes.has_value(), "the block size");

  // Data is listed as "(FIRST-LAST):BLOCK-BLOCK" or "(ONLY):BLOCK", among map blocks such as "(IND):BLOCK".
  DiskSite site;
  std::uint64_t found_bytes = 0;
  for (const auto& word : split(debugfs(fmt::format("stat <{}>", probe.file_inode)), ", \n")) {
    const auto first = number_after(word, "(");
    const auto block = number_after(word, "):");
    if (!word.starts_with('(') || !first || !block) continue;
    const std::uint64_t last = number_after(word, "-").value_or(*first);
    const Extent extent{0, *block * *block_bytes, (last - *first + 1) * *block_bytes};
    probe.confirm(*first * *block_bytes, disks.read(extent));
    site.push_back({fmt::format("blocks {} to {} of the probe file", *first, last), {extent}});
    found_bytes += extent.length_bytes;
  }
  require_arrival(found_bytes == probe.file_bytes, "the probe file's data");
  return site;
}

}  // namespace rotlab::ext
