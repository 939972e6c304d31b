#include "harness/prepare/inspector.hpp"

#include "harness/guest/ask.hpp"
#include "injectors/disk/bad_sectors.hpp"
#include "injectors/disk/corruption.hpp"
#include "injectors/disk/whole_disk.hpp"

namespace rotlab {
namespace {

Json extents_as_json(const std::vector<Extent>& extents) {
  Json list = Json::array();
  for (const Extent& extent : extents)
    list.push_back({extent.disk, extent.offset_bytes, extent.length_bytes});
  return list;
}

std::vector<Extent> extents_from_json(const Json& list) {
  std::vector<Extent> extents;
  for (const Json& extent : list) extents.push_back({extent.at(0), extent.at(1), extent.at(2)});
  return extents;
}

void add_damage(Shim& shim, const Rehearsal& rehearsal) {
  for (const Extent& extent : rehearsal.unreadable)
    shim.add_rule(extent.disk,
                  std::make_unique<BadSectors>(extent.whole_sectors(), BadSectors::Cure::a_write));
  for (const Extent& extent : rehearsal.garbled) {
    Bytes bytes = shim.peek(extent);
    for (std::uint8_t& byte : bytes) byte = ~byte;
    shim.add_rule(extent.disk, std::make_unique<Corruption>(extent.offset_bytes, bytes));
  }
}

// The damage may well make the guest crash or hang, which counts as a failure of the script.
Footprint watch_script(VirtualGuest& guest, const Script& script) {
  constexpr Seconds kPatience{120};
  guest.shim().forget_log();
  Footprint footprint{.succeeded = true};
  for (auto request = script.begin(); request != script.end() && footprint.succeeded; ++request) {
    const Answer answer = ask(guest, *request, kPatience);
    footprint = {.succeeded = action_of(*request, answer).status == Status::ok,
                 .output = answer.reply.output};
  }
  for (const IoRecord& record : guest.shim().log()) {
    if (record.result == kDone && record.kind == IoRecord::Kind::read)
      footprint.reads.push_back(record.extent);
  }
  return footprint;
}

}  // namespace

CachedInspector::CachedInspector(const Cache& cache, const State& state, const State& detached,
                                 GuestSlot& slot, DiskSet failed)
    : cache_(cache),
      state_(state),
      detached_(detached),
      slot_(slot),
      failed_(std::move(failed)),
      disks_(state.hardware.disks, state.hardware.disk_bytes) {
  disks_.reset(state.snapshot.disks);
}

VirtualGuest& CachedInspector::new_guest() {
  VirtualGuest& guest = slot_.guest(state_.hardware);
  guest.rewind(detached_.snapshot);
  guest.shim().reset(state_.snapshot.disks);
  for (const std::size_t disk : failed_) guest.shim().add_rule(disk, std::make_unique<DeadDisk>());
  return guest;
}

std::string CachedInspector::run(const Script& script) {
  const auto ask = [&](const Path& folder) {
    cache_.progress().note("finding blocks on disk: " + script.back().name);
    VirtualGuest& guest = new_guest();
    Reply reply;
    for (const Request& request : script) reply = ask_without_fault(guest, request);
    write_file(folder / "output", reply.output);
  };
  return read_file(cache_.entry("listing", {state_.identity, script, failed_}, ask).folder / "output");
}

Footprint CachedInspector::rehearse(const Rehearsal& rehearsal) {
  const auto watch = [&](const Path& folder) {
    cache_.progress().note("finding blocks on disk: " + rehearsal.watched.back().name);
    VirtualGuest& guest = new_guest();
    for (const Request& request : rehearsal.before) ask_without_fault(guest, request);
    add_damage(guest.shim(), rehearsal);
    const Footprint footprint = watch_script(guest, rehearsal.watched);
    write_file(folder / "output", footprint.output);
    write_file(folder / "requests", to_text({footprint.succeeded, extents_as_json(footprint.reads)}));
  };
  const Json recipe{state_.identity,
                    detached_.identity,
                    failed_,
                    rehearsal.before,
                    extents_as_json(rehearsal.unreadable),
                    extents_as_json(rehearsal.garbled),
                    rehearsal.watched};
  const CacheEntry entry = cache_.entry("listing", recipe, watch);
  const Json requests = Json::parse(read_file(entry.folder / "requests"));
  return {.succeeded = requests.at(0),
          .output = read_file(entry.folder / "output"),
          .reads = extents_from_json(requests.at(1))};
}

}  // namespace rotlab
