#include "targets/file_data.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {
namespace {

std::string_view obstacle(Storage storage) {
  switch (storage) {
    case Storage::unwritten:
      return "has space that is reserved and not yet written";
    case Storage::in_metadata:
      return "is stored inline, within the file system's metadata,";
    case Storage::compressed:
      return "is stored compressed";
    case Storage::encrypted:
      return "is stored encrypted";
    default:
      return "has a hole";
  }
}

[[noreturn]] void skip_file(const Probe& probe, Storage storage, std::uint64_t offset_bytes) {
  throw NotApplicable(fmt::format("{} {} at byte {}, and rotlab aims only at files that are all plain blocks",
                                  Path(probe.file_path).lexically_proximate(kMountPoint).string(),
                                  obstacle(storage), offset_bytes));
}

}  // namespace

DiskSite proven_file_data(DiskInspector& disks, const std::vector<FileRun>& runs, const Probe& probe) {
  DiskSite site;
  std::uint64_t done_bytes = 0;
  for (const FileRun& run : runs) {
    if (done_bytes == probe.file_bytes || run.offset_bytes > done_bytes) break;
    if (run.storage != Storage::plain) skip_file(probe, run.storage, done_bytes);
    require_arrival(run.offset_bytes == done_bytes && !run.piece.copies.empty(), run.piece.description);
    const std::uint64_t length_bytes =
        std::min(run.piece.copies[0].length_bytes, probe.file_bytes - done_bytes);
    site.push_back(run.piece.part(0, length_bytes));
    probe.confirm(done_bytes, disks.read(site.back().copies[0]));
    done_bytes += length_bytes;
  }
  if (done_bytes < probe.file_bytes) skip_file(probe, Storage::hole, done_bytes);
  return site;
}

std::vector<Extent> places_of(const std::vector<FileRun>& runs) {
  std::vector<Extent> places;
  for (const FileRun& run : runs) {
    if (!run.piece.copies.empty()) places.push_back(run.piece.copies[0]);
  }
  return places;
}

DiskSiteKind file_data_site(DiskLocator locate, std::uint64_t least_piece_bytes) {
  return {
      .name = "file-data",
      .summary = "a data block of the probe file",
      .locate = std::move(locate),
      .most_bytes = kProbeDataBytes,
      .most_blocks = kProbeDataBytes / std::clamp(least_piece_bytes, kDiskSectorBytes, kCountedBlockBytes)};
}

}  // namespace rotlab
