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
DiskSite read_by_control(DiskInspector& disks, const Target& target, const Control& control, int step) {
  const IoView log = control.routine.workload_io();
  DiskSite site = target.copies_of(
      disks, blocks_read(log.subspan(std::min(control.after_step.at(step).log_start, log.size()))));
  for (DiskPiece& piece : site)
    piece.description = fmt::format("offset {} of disk {}, which the control read",
                                    piece.copies.at(0).offset_bytes, piece.copies[0].disk);
  return site;
}

DiskSite pieces_of(DiskInspector& disks, const PreparedCell& cell, int step) {
  const Target& target = *cell.resolved.target;
  const std::string& name = cell.resolved.faults_by_step().at(step).second->site;
  if (name == kAnyWrite) return {};
  if (name == kAnyRead) return read_by_control(disks, target, *cell.control, step);
  const auto kinds = target.disk_sites();
  if (name.starts_with(kPathPrefix)) return locate_named_file(disks, target, name.substr(kPathPrefix.size()));
  const DiskSiteKind* kind = find_named(kinds, name);
  if (kind == nullptr)
    throw NotApplicable(fmt::format("{} has no disk site {}", cell.resolved.cell.target, name));
  DiskSite site = kind->locate(disks, cell.probe);
  require_arrival(!site.empty(), name);
  return site;
}

LocatedSite locate_with(DiskInspector& disks, const PreparedCell& cell, int step) {
  return {.pieces = pieces_of(disks, cell, step),
          .compares_copies = cell.resolved.target->compares_copies(),
          .read_by_mount = cell.states.size() > kMountedStage ? cell.states[kMountedStage]->reads()
                                                              : std::vector<Extent>{}};
}

State with_disks_of(Guest& guest, const Hardware& hardware, const Path& folder) {
  std::filesystem::create_directories(folder);
  State state{.hardware = hardware};
  for (std::size_t disk = 0; disk < guest.shim().disks(); ++disk)
    state.snapshot.disks.push_back(guest.shim().save_changes(disk, Snapshot::disk_file(folder, disk)));
  return state;
}

// A mount and an unmount put what the journal holds in its place. Returns the guest that has made them.
Guest& with_journal_replayed(CachedInspector& disks, const Target& target, const DiskSet& out) {
  Guest& guest = disks.new_guest();
  const Pace pace(Seconds(60));
  Record record;
  Session session(guest, pace, record);
  FileSystem file_system(session, target, MountState::detached, [&] {
    disks.new_guest();
    session.note_fresh_guest();
  });
  file_system.note_disks_out(out);
  file_system.allow_force();
  if (file_system.mount() && file_system.unmount()) session.perform_all(target.detach());
  guest.pause();
  return guest;
}

}  // namespace

LocatedSite locate_disk_site(const Cache& cache, const PreparedCell& cell, int step, GuestSlot& slot) {
  CachedInspector disks(cache, cell.start(), *cell.states[kFormattedStage], slot);
  return locate_with(disks, cell, step);
}

LocatedSite locate_disk_site_anew(Guest& guest, const PreparedCell& cell, int step, const DiskSet& out,
                                  GuestSlot& slot) {
  const TemporaryFolder folder;
  Progress silent;
  const Cache cache(silent, folder.path() / "cache");
  const Target& target = *cell.resolved.target;
  const State& detached = *cell.states[kFormattedStage];
  State state = with_disks_of(guest, detached.hardware, folder.path() / "as they are");
  if (step > 0 && target.commits_to_a_journal()) {
    CachedInspector before(cache, state, detached, slot.aside(), out);
    state = with_disks_of(with_journal_replayed(before, target, out), detached.hardware,
                          folder.path() / "replayed");
  }
  CachedInspector disks(cache, state, detached, slot.aside(), out);
  return locate_with(disks, cell, step);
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
