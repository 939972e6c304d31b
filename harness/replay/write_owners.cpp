#include "harness/replay/write_owners.hpp"

#include <fmt/core.h>

#include "harness/faults/power_cut.hpp"
#include "harness/prepare/disk_sites.hpp"
#include "harness/prepare/named_files.hpp"
#include "harness/prepare/virtual_testbed.hpp"
#include "harness/trial/trial.hpp"
#include "targets/node.hpp"

namespace rotlab {
namespace {

// The files that the workload has written to by that moment, under their names at the time.
std::map<std::string, std::optional<FileId>> files_written(const Recording& recording, std::size_t moment) {
  std::map<std::string, std::optional<FileId>> files;
  for (const Act& act : recording.activity().acts) {
    if (act.io_end > moment || act.has_failed()) continue;
    if (act.kind == Act::Kind::write || act.kind == Act::Kind::map) files[act.path] = act.file;
    if (act.kind == Act::Kind::rename && files.erase(act.path) > 0) files[act.new_path] = act.file;
  }
  for (const Operation& operation : recording.history().operations) {
    if (operation.call == Call::write && !operation.path.starts_with('%')) files.try_emplace(operation.path);
    if (operation.call == Call::rename) files.try_emplace(operation.other);
  }
  return files;
}

// A block can be freed and used again, so it must still have the write's bytes.
bool has_put_data_there(const IoRecord& write, const DiskSite& file, NodeInspector& disks) {
  for (const DiskPiece& piece : file) {
    for (const Extent& copy : disks.in_guest(piece.copies)) {
      if (!copy.overlaps(write.extent)) continue;
      const std::uint64_t start = std::max(copy.offset_bytes, write.extent.offset_bytes);
      const Extent shared{copy.disk, start, std::min(copy.end_bytes(), write.extent.end_bytes()) - start};
      if (std::ranges::equal(
              disks.read(disks.in_node({shared})[0]),
              ByteView(write.data).subspan(start - write.extent.offset_bytes, shared.length_bytes)))
        return true;
    }
  }
  return false;
}

void name_files(std::vector<NeededWrite>& writes, DiskInspector& all, std::size_t moment,
                const PreparedCell& cell) {
  const Recording& recording = *cell.recording->recording;
  const Target& target = *cell.resolved.node_target;
  for (const auto& [path, id] : files_written(recording, moment)) {
    // A path on another node than the first starts with that node's mount point.
    int node = cell.resolved.nodes - 1;
    while (node > 0 && !path.starts_with(mount_point_of(node) + "/")) --node;
    NodeInspector disks(all, Node(target, node));
    DiskSite file;
    try {
      file = locate_one_file(disks, target, node == 0 ? path : path.substr(mount_point_of(node).size() + 1));
    } catch (const NotApplicable&) {
      continue;
    } catch (const HarnessError&) {
      continue;
    }
    for (NeededWrite& write : writes) {
      if (write.owner.empty() && has_put_data_there(recording.log()[write.request], file, disks))
        write = {write.request, fmt::format("the data of \"{}\"", path), id};
    }
  }
}

std::string by_its_sender(const Activity& activity, std::size_t request) {
  const auto sender = activity.senders.find(request);
  if (sender == activity.senders.end()) return "a block that rotlab cannot name";
  return fmt::format("{}, sent by {}",
                     sender->second.is_metadata ? "metadata" : "a block that rotlab cannot name",
                     sender->second.process);
}

}  // namespace

// A file's map may reach the disks only after its data. So files are looked for with every write kept: up to
// the cut, up to the next acknowledgement, and up to the end.
std::vector<NeededWrite> with_owners(const std::set<std::size_t>& writes, std::size_t cut,
                                     const PreparedCell& cell, GuestSlot& slot) {
  const Recording& recording = *cell.recording->recording;
  std::vector<NeededWrite> named;
  named.reserve(writes.size());
  for (const std::size_t write : writes) named.push_back({write});

  std::set<std::size_t> moments{cut, recording.log().size()};
  const auto& promises = recording.history().promises;
  const auto next = std::ranges::find_if(
      promises, [&](const Promises& each) { return each.acknowledges && each.log_size > cut; });
  if (next != promises.end()) moments.insert(next->log_size);
  for (const std::size_t moment : moments) {
    const auto is_open = [&](const NeededWrite& write) {
      return write.owner.empty() &&
             cell.resolved.target->structure_in(recording.log()[write.request].data).empty();
    };
    if (std::ranges::none_of(named, is_open)) break;
    VirtualTestbed testbed(cell, slot);
    const Fault whole = cut_at(moment, KeptWrites::all);
    run_steps({step::Recall{}, step::Inject{&whole}}, testbed, cell.resolved, *cell.control, {});
    inspect_disks_of(testbed.guest(), cell, {}, true, slot,
                     [&](DiskInspector& disks) { name_files(named, disks, moment, cell); });
  }
  for (NeededWrite& write : named) {
    if (write.owner.empty())
      write.owner = cell.resolved.target->structure_in(recording.log()[write.request].data);
    if (write.owner.empty()) write.owner = by_its_sender(recording.activity(), write.request);
  }
  return named;
}

}  // namespace rotlab
