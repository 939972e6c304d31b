#include "harness/prepare/disk_sites.hpp"

#include "harness/prepare/inspector.hpp"
#include "harness/prepare/named_file.hpp"

#include <fmt/core.h>

#include <set>

#include "common/named.hpp"
#include "harness/session/tree_requests.hpp"

namespace rotlab {
namespace {

// The copy that the control read comes first.
DiskSite read_by_control(DiskInspector& disks, const Target& target, const Control& control) {
  DiskSite site = target.copies_of(disks, blocks_read(control.routine.workload_io()));
  for (DiskPiece& piece : site)
    piece.description = fmt::format("offset {} of disk {}, which the control read",
                                    piece.copies.at(0).offset_bytes, piece.copies[0].disk);
  return site;
}

DiskSite pieces_of(DiskInspector& disks, const PreparedCell& cell) {
  const Target& target = *cell.resolved.target;
  const std::string& name = cell.resolved.cell.site;
  if (name == kAnyWrite) return {};
  if (name == kAnyRead) return read_by_control(disks, target, *cell.control);
  const auto kinds = target.disk_sites();
  if (name.starts_with(kPathPrefix)) return locate_named_file(disks, target, name.substr(kPathPrefix.size()));
  const DiskSiteKind* kind = find_named(kinds, name);
  if (kind == nullptr)
    throw NotApplicable(fmt::format("{} has no disk site {}", cell.resolved.cell.target, name));
  DiskSite site = kind->locate(disks, cell.probe);
  require_arrival(!site.empty(), name);
  return site;
}

LocatedSite locate_in(const Cache& cache, const State& state, const PreparedCell& cell, GuestSlot& slot) {
  CachedInspector disks(cache, state, *cell.states[kFormattedStage], slot);
  return {.pieces = pieces_of(disks, cell),
          .compares_copies = cell.resolved.target->compares_copies(),
          .read_by_mount = cell.states.size() > kMountedStage ? cell.states[kMountedStage]->reads()
                                                              : std::vector<Extent>{}};
}

}  // namespace

LocatedSite locate_disk_site(const Cache& cache, const PreparedCell& cell, GuestSlot& slot) {
  return locate_in(cache, cell.start(), cell, slot);
}

LocatedSite locate_disk_site_anew(Guest& guest, const PreparedCell& cell, const Backend& backend) {
  const TemporaryFolder folder;
  State state{.hardware = cell.start().hardware};
  for (std::size_t disk = 0; disk < guest.shim().disks(); ++disk)
    state.snapshot.disks.push_back(guest.shim().save_changes(disk, Snapshot::disk_file(folder.path(), disk)));
  Progress silent;
  GuestSlot slot(backend, silent);
  return locate_in(Cache(silent, folder.path() / "cache"), state, cell, slot);
}

std::vector<Extent> blocks_read(IoView log) {
  std::set<std::pair<std::size_t, std::uint64_t>> touched;
  std::vector<Extent> blocks;
  for (const IoRecord& record : log) {
    const Extent& extent = record.extent;
    for (std::uint64_t at = extent.offset_bytes, end = 0; at < extent.end_bytes(); at = end) {
      end = std::min(extent.end_bytes(), at / kPageBytes * kPageBytes + kPageBytes);
      if (touched.emplace(extent.disk, at).second && record.kind == IoRecord::Kind::read)
        blocks.push_back({extent.disk, at, end - at});
    }
  }
  return blocks;
}

}  // namespace rotlab
