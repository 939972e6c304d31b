#include "harness/prepare/recording.hpp"

#include "common/hash.hpp"

namespace rotlab {
namespace {

Json record_run(Guest& guest, const Setting& setting, const State& state, const Baseline& control) {
  guest.rewind(state.snapshot);
  guest.shim().keep_data();
  Session session(guest, *setting.target, setting.standing, setting.trees, &control);
  setting.make_workload().run(session);
  guest.pause();
  if (const TrialResult result = judge({.steps = session.steps()}); result.outcome != Outcome::not_reached) {
    throw HarnessError("the run that is recorded for power cuts failed: " + result.reason);
  }
  Json log = Json::array();
  for (const IoRecord& record : guest.shim().log()) {
    log.push_back({record.kind, record.extent.disk, record.extent.offset_bytes, record.extent.length_bytes,
                   record.forced, Json::binary(record.data)});
  }
  return {{"log", log}, {"history", session.history()}};
}

}  // namespace

Recording::Recording(const Cache& cache, const Setting& setting, const State& state, const Baseline& control,
                     Worker& worker) {
  const Json recipe{ROTLAB_VERSION, state.identity, setting.workload_key(), setting.cell.setup};
  const Path folder = cache.entry("recording", recipe, [&](const Path& entry) {
    std::string bytes;
    Json::to_cbor(record_run(worker.guest(state.hardware), setting, state, control), bytes);
    write_file(entry / "run", bytes);
  });
  const Json run = Json::from_cbor(read_file(folder / "run"));
  run.at("history").get_to(history_);
  for (const Json& record : run.at("log"))
    log_.push_back({record[0], {record[1], record[2], record[3]}, kDone, record[4], record[5].get_binary()});

  Shim disks(state.hardware.disks, state.hardware.disk_bytes);
  disks.reset(state.snapshot.disks);
  states_ = std::make_unique<CrashStates>(
      log_, [&](const Extent& extent) { return disks.peek(extent); },
      setting.cell.axes.at("disk_cache") == "honest",
      hash_number(to_text({setting.campaign_seed, describe(setting.cell)})));
}

const Promises& Recording::promises_at(const CrashState& state) const {
  return *(std::ranges::upper_bound(history_, state.cut, {}, &Promises::log_size) - 1);
}

}  // namespace rotlab
