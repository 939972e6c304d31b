#include "harness/prepare/disk_sites.hpp"

#include <fmt/core.h>

#include <set>

#include "common/named.hpp"
#include "harness/faults/disk_choice.hpp"
#include "harness/prepare/inspector.hpp"
#include "harness/prepare/named_files.hpp"
#include "harness/prepare/virtual_testbed.hpp"
#include "harness/trial/trial.hpp"
#include "targets/node.hpp"

namespace rotlab {
namespace {

// The requests of the control's workload that followed the fault's moment.
IoView control_io(const SitePlace& place) {
  const Control& control = *place.cell.control;
  const IoView log = control.routine.workload_io();
  return log.subspan(std::min(control.after_step.at(place.step).log_start, log.size()));
}

std::vector<Extent> extents_of(IoView log, IoRecord::Kind kind) {
  std::vector<Extent> extents;
  for (const IoRecord& request : log) {
    if (request.kind == kind) extents.push_back(request.extent);
  }
  return extents;
}

// Finds one site on one node. The target's locators know the disks by their numbers within the node.
class SiteLocator {
 public:
  SiteLocator(DiskInspector& all, const SitePlace& place)
      : place_(place), target_(*place.cell.resolved.node_target), disks_(all, Node(target_, place.node)) {}

  // Whether only the blocks that the control wrote are wanted. Some may not exist before its run.
  bool needs_the_end_of_a_run() {
    return place_.name().starts_with(kPathPrefix) && place_.aim() == SitePlace::Aim::written &&
           (is_pattern(path()) || is_large_file(disks_, target_, path()));
  }

  LocatedSite locate() {
    const std::string& name = place_.name();
    if (name == kAnyWrite) return located({});
    if (name == kAnyRead) return located(read_by_control());
    if (name.starts_with(kPathPrefix)) {
      if (place_.aim() == SitePlace::Aim::read &&
          (is_pattern(path()) || is_large_file(disks_, target_, path())))
        return touched_by(extents_of(control_io(place_), IoRecord::Kind::read));
      return located(locate_named_files(disks_, target_, path(), std::nullopt));
    }
    const auto kinds = target_.disk_sites();
    const DiskSiteKind* kind = find_named(kinds, name);
    if (kind == nullptr)
      throw NotApplicable(fmt::format("{} has no disk site {}", place_.cell.resolved.cell.target, name));
    const DiskSite site = kind->locate(disks_, place_.cell.probes.at(place_.node));
    require_arrival(!site.empty(), name);
    return located(site);
  }

  LocatedSite touched_by(const std::vector<Extent>& requests) {
    const DiskSite files = locate_named_files(disks_, target_, path(), place_.cell.control->inodes_used);
    LocatedSite site = located(blocks_among(files, disks_.in_node(requests)));
    site.is_touched = true;
    return site;
  }

 private:
  std::string path() const { return place_.name().substr(kPathPrefix.size()); }

  // The copy that the control read comes first.
  DiskSite read_by_control() {
    DiskSite site = target_.copies_of(disks_, disks_.in_node(blocks_read(control_io(place_))));
    for (DiskPiece& piece : site) {
      const Extent read = disks_.in_guest({piece.copies.at(0)})[0];
      piece.description =
          fmt::format("offset {} of disk {}, which the control read", read.offset_bytes, read.disk);
    }
    return site;
  }

  LocatedSite located(DiskSite pieces) const {
    for (DiskPiece& piece : pieces) piece.copies = disks_.in_guest(piece.copies);
    const auto& states = place_.cell.states;
    return {.pieces = std::move(pieces),
            .compares_copies = target_.compares_copies(),
            .read_by_mount =
                states.size() > kMountedStage ? states[kMountedStage]->reads() : std::vector<Extent>{}};
  }

  const SitePlace& place_;
  const Target& target_;
  NodeInspector disks_;
};

// The control once more, up to its commit. A new block is likely to go to the same place in each run from one
// state.
LocatedSite written_by_control(const SitePlace& place, GuestSlot& slot) {
  const PreparedCell& cell = place.cell;
  Steps steps = control_steps(cell.resolved);
  const auto commit = std::ranges::find_if(
      steps, [](const Step& step) { return std::holds_alternative<step::Commit>(step); });
  steps.erase(commit + 1, steps.end());
  std::size_t log_start = 0;
  const auto inject = std::ranges::find_if(steps, [&](const Step& step) {
    return std::holds_alternative<step::Inject>(step) && std::get<step::Inject>(step).number == place.step;
  });
  steps.insert(inject, step::Visit{[&](Guest& guest) { log_start = guest.shim().log().size(); }});
  VirtualTestbed testbed(cell, slot, slot.guest(cell.start().hardware));
  const Record record = run_steps(steps, testbed, cell.resolved, *cell.control, {});
  ControlWrites written{extents_of(IoView(record.io).subspan(log_start), IoRecord::Kind::write)};
  LocatedSite site;
  inspect_disks_of(testbed.guest(), cell, {}, true, slot, [&](DiskInspector& disks) {
    site = SiteLocator(disks, place).touched_by(written.requests);
  });
  for (const DiskPiece& block : site.pieces) {
    for (const Extent& copy : block.copies)
      written.contents[{copy.disk, copy.offset_bytes}] = testbed.guest().shim().peek(copy);
  }
  site.written = std::make_shared<const ControlWrites>(std::move(written));
  return site;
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

SitePlace::Aim SitePlace::aim() const {
  const auto [fault, keys] = cell.resolved.faults_by_step().at(step);
  if (kBlock.find(*keys) || kBit.find(*keys)) return Aim::all;
  return fault->damages_stored_blocks ? Aim::read : Aim::written;
}

LocatedSite locate_disk_site(const Cache& cache, const SitePlace& place, GuestSlot& slot) {
  CachedInspector disks(cache, place.cell.start(), *place.cell.states[kFormattedStage], slot);
  SiteLocator locator(disks, place);
  return locator.needs_the_end_of_a_run() ? written_by_control(place, slot) : locator.locate();
}

LocatedSite locate_disk_site_anew(Guest& guest, const SitePlace& place, const DiskSet& out, GuestSlot& slot) {
  LocatedSite site;
  inspect_disks_of(guest, place.cell, out, place.step > 0, slot,
                   [&](DiskInspector& disks) { site = SiteLocator(disks, place).locate(); });
  return site;
}

void inspect_disks_of(Guest& guest, const PreparedCell& cell, const DiskSet& out, bool replays,
                      GuestSlot& slot, const std::function<void(DiskInspector&)>& look) {
  const TemporaryFolder folder;
  Progress silent;
  const Cache cache(silent, folder.path() / "cache");
  const Target& target = *cell.resolved.target;
  const State& detached = *cell.states[kFormattedStage];
  State state = with_disks_of(guest, detached.hardware, folder.path() / "as they are");
  if (replays && target.commits_to_a_journal()) {
    CachedInspector before(cache, state, detached, slot.aside(), out);
    state = with_disks_of(with_journal_replayed(before, target, out), detached.hardware,
                          folder.path() / "replayed");
  }
  CachedInspector disks(cache, state, detached, slot.aside(), out);
  look(disks);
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
