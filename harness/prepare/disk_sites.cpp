#include "harness/prepare/disk_sites.hpp"

#include <fmt/core.h>

#include <set>

#include "common/named.hpp"
#include "harness/session/tree_requests.hpp"

namespace rotlab {
namespace {

constexpr std::uint64_t kMostNamedFileBytes = 4 << 20;

// Runs tools in a guest that has the disks of `state` and has not mounted them.
class CachedInspector : public DiskInspector {
 public:
  CachedInspector(const Cache& cache, const State& state, const State& detached, GuestSlot& slot)
      : cache_(cache),
        state_(state),
        detached_(detached),
        slot_(slot),
        disks_(state.hardware.disks, state.hardware.disk_bytes) {
    disks_.reset(state.snapshot.disks);
  }

  std::string run(const Script& script) override {
    const auto ask = [&](const Path& folder) {
      cache_.progress().note("finding blocks on disk: " + script.back().name);
      VirtualGuest& guest = slot_.guest(state_.hardware);
      guest.rewind(detached_.snapshot);
      guest.shim().reset(state_.snapshot.disks);
      Reply reply;
      for (const Request& request : script) reply = ask_without_fault(guest, request);
      write_file(folder / "output", reply.output);
    };
    return read_file(cache_.entry("listing", {state_.identity, script}, ask).folder / "output");
  }

  Bytes read(const Extent& extent) override { return disks_.peek(extent); }
  std::size_t count() const override { return state_.hardware.disks; }
  std::uint64_t size_bytes() const override { return state_.hardware.disk_bytes; }

 private:
  const Cache& cache_;
  const State& state_;
  const State& detached_;
  GuestSlot& slot_;
  Shim disks_;
};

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
  if (name.starts_with(kPathPrefix)) {
    const Probe file = describe_file(disks, target, guest_path(name.substr(kPathPrefix.size())));
    return cut_to(require_named(kinds, "file-data", "disk site").locate(disks, file), file.file_bytes);
  }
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
