#include "targets/file_data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bitset>

namespace rotlab {
namespace {

std::string shown_name(const Probe& probe) {
  return Path(probe.file_path).lexically_proximate(kMountPoint).string();
}

[[noreturn]] void skip_unplaced(const Probe& probe, const FileRun& run) {
  const std::string_view form = run.storage == Storage::in_metadata  ? "inline, within the metadata,"
                                : run.storage == Storage::compressed ? "compressed"
                                                                     : "encrypted";
  throw NotApplicable(fmt::format("{} is stored {} at byte {}, and rotlab cannot prove where on this target",
                                  shown_name(probe), form, run.offset_bytes));
}

}  // namespace

DiskSite proven_file_data(DiskInspector& disks, const std::vector<FileRun>& runs, const Probe& probe) {
  DiskSite site;
  // How far the runs so far reach. After a run that is not plain, only the next run's start tells.
  std::uint64_t done_bytes = 0;
  bool knows_the_end = true;
  const auto pass_over_zeros = [&](std::uint64_t end_bytes) {
    constexpr std::uint64_t kMostBytesAtOnce = 16 << 20;
    for (std::uint64_t at = done_bytes; knows_the_end && at < end_bytes; at += kMostBytesAtOnce)
      probe.confirm(at, Bytes(std::min(kMostBytesAtOnce, end_bytes - at)));
  };
  for (const FileRun& run : runs) {
    if (run.offset_bytes >= probe.file_bytes) break;
    if (run.storage == Storage::hole || run.storage == Storage::unwritten) continue;
    require_arrival(run.offset_bytes >= done_bytes, run.piece.description);
    pass_over_zeros(run.offset_bytes);
    knows_the_end = run.storage == Storage::plain;
    if (!knows_the_end) {
      if (run.piece.copies.empty()) skip_unplaced(probe, run);
      site.push_back(run.piece);
      continue;
    }
    require_arrival(!run.piece.copies.empty(), run.piece.description);
    site.push_back(
        run.piece.part(0, std::min(run.piece.copies[0].length_bytes, probe.file_bytes - run.offset_bytes)));
    const Extent& first = site.back().copies[0];
    if (disks.works(first.disk)) probe.confirm(run.offset_bytes, disks.read(first));
    done_bytes = run.offset_bytes + first.length_bytes;
  }
  pass_over_zeros(probe.file_bytes);
  if (site.empty())
    throw NotApplicable(shown_name(probe) + " has no bytes on disk: it is all holes or unwritten space");
  return site;
}

// A sector of random bytes has about 221 different values, and fewer than 128 by no real chance.
bool looks_encrypted(DiskInspector& disks, const Extent& place) {
  if (!disks.works(place.disk)) return true;
  const Bytes stored = disks.read(place.whole_sectors());
  for (std::size_t at = 0; at < stored.size(); at += kDiskSectorBytes) {
    std::bitset<256> seen;
    for (const std::uint8_t byte : ByteView(stored).subspan(at, kDiskSectorBytes)) seen.set(byte);
    if (seen.count() < 128) return false;
  }
  return true;
}

std::vector<FileRun> encrypted_in_place(DiskInspector& disks, std::vector<FileRun> runs, const Probe& probe) {
  for (FileRun& run : runs) {
    if (run.storage != Storage::plain || run.offset_bytes >= probe.file_bytes) continue;
    run.storage = Storage::encrypted;
    run.piece =
        run.piece.part(0, std::min(run.piece.copies.at(0).length_bytes, probe.file_bytes - run.offset_bytes));
    require_arrival(looks_encrypted(disks, run.piece.copies[0]), run.piece.description);
  }
  return runs;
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
