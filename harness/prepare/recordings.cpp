#include "harness/prepare/recordings.hpp"

#include "harness/explain/explain.hpp"

namespace rotlab {
namespace {

Json encode(const Record& record) {
  Json log = Json::array();
  for (const IoRecord& request : record.io) {
    log.push_back({{"kind", request.kind},
                   {"disk", request.extent.disk},
                   {"offset", request.extent.offset_bytes},
                   {"length", request.extent.length_bytes},
                   {"forced", request.forced},
                   {"overtaken", request.overtaken},
                   {"data", Json::binary(request.data)}});
  }
  return {{"log", log},
          {"promises", record.history.promises},
          {"operations", text_of(record.history.operations)},
          {"first_cut", record.history.first_cut},
          {"seen", record.history.seen},
          {"activity", activity_of(record)}};
}

IoLog decode_log(const Json& requests) {
  IoLog log;
  for (const Json& request : requests) {
    log.push_back({.kind = request.at("kind"),
                   .extent = {request.at("disk"), request.at("offset"), request.at("length")},
                   .forced = request.at("forced"),
                   .data = request.at("data").get_binary(),
                   .overtaken = request.at("overtaken")});
  }
  return log;
}

}  // namespace

CachedRecording cached_recording(const Cache& cache, const State& start, const Control& control,
                                 const std::function<Record()>& record) {
  // The encoding of a sample stands for the file's format.
  const Json format = encode({.events = {{}}, .io = {{.kind = IoRecord::Kind::write}}});
  const CacheEntry cached = cache.entry("recording", {start.identity, control.workload_digest, format},
                                        [&](const Path& entry) {
                                          std::string bytes;
                                          Json::to_cbor(encode(record()), bytes);
                                          write_file(entry / "run", bytes);
                                        },
                                        {Worth::irreplaceable, {start.snapshot.entry}});

  const Json run = Json::from_cbor(read_file(cached.folder / "run"));
  History history{parse_operations(run.at("operations").get<std::string>()), run.at("promises"),
                  run.at("first_cut")};
  run.at("seen").get_to(history.seen);
  return {cached, recording_from(start, decode_log(run.at("log")), std::move(history), run.at("activity"))};
}

std::unique_ptr<Recording> recording_from(const State& start, IoLog log, History history, Activity activity) {
  const auto disks = std::make_shared<Shim>(start.hardware.disks, start.hardware.disk_bytes);
  disks->reset(start.snapshot.disks);
  return std::make_unique<Recording>(
      std::move(log), std::move(history), [disks](const Extent& extent) { return disks->peek(extent); },
      std::move(activity));
}

}  // namespace rotlab
