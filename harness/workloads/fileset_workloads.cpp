// The concurrent workloads. Their starting state is a snapshot of the workers in full flight.
#include "harness/session/tree_requests.hpp"
#include "harness/verdict/fileset_oracle.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {
namespace {

// The study's guest had this much, and its Table 6 gives each workload's page cache in the same unit.
constexpr std::uint64_t kStudyMemoryMegabytes = 2048;
constexpr double kWarmUpSeconds = 3;

const Option<Seconds> kDuration{
    {.key = "duration", .kind = OptionSpec::Kind::duration, .fallback = 10.0, .most = 86400}};
const Option<std::uint64_t> kWorkingSet{
    {.key = "working_set", .kind = OptionSpec::Kind::size, .least = 1 << 20, .most = 2048.0 * (1 << 20)}};

Session::Check findings_check(bool exact) {
  return [=](const Reply& reply, Event& event) {
    Action& action = event.action;
    for (FilesetFinding finding : reply.findings) {
      Sighting& sighting = finding.sighting;
      sighting.path = relative_path(sighting.path);
      if (action.phase == Phase::audit && sighting.error == ENOENT) {
        action.mismatches.push_back({.path = sighting.path, .what = "it is missing", .loss = true});
        continue;
      }
      if (sighting.error != 0) note_failure(action, sighting.error, sighting.call + " " + sighting.path);
      action.mismatches = std::move(action.mismatches) + compare_finding(finding, exact);
    }
  };
}

Workload fileset(const FilesetShape& shape, double seconds) {
  const auto request = [=](const std::string& name, const std::string& operation,
                           Json body = Json::object()) {
    body.update({{"op", "fileset-" + operation}, {"shape", shape}, {"folder", guest_path("set")}});
    return Request{name, body};
  };
  // The sizes and versions that the workers left, if all that they did has been committed.
  const auto left = std::make_shared<std::optional<Json>>();

  const auto run = [=](const WorkloadContext& context) {
    Session& session = context.session;
    session.perform(request("run " + shape.personality, "watch", {{"seconds", seconds}}),
                    findings_check(true));
    session.perform(request("stop the workers", "stop"), [&](const Reply& reply, Event& event) {
      findings_check(true)(reply, event);
      if (reply.sizes_bytes)
        left->emplace(Json{{"exact", true}, {"sizes_bytes", *reply.sizes_bytes}, {"versions", reply.value}});
    });
    if (!commit(context) || !session.all_succeeded()) left->reset();
  };
  const auto audit = [=](const WorkloadContext& context) {
    const Json known = left->value_or(Json{{"exact", false}});
    context.session.perform(request("verify the workload's files", "verify", known),
                            findings_check(left->has_value()), Purpose::own_files);
  };
  return {.run = run,
          .audit = audit,
          .fill = {request("make the workload's files", "fill")},
          .ready = {request("read the workload's files", "verify", {{"exact", true}}),
                    request("start the workers", "start"),
                    request("warm up", "watch", {{"seconds", kWarmUpSeconds}})},
          .space_bytes = 4 * shape.working_set_bytes};
}

WorkloadKind personality(const std::string& name, const std::string& summary, std::uint64_t study_megabytes) {
  return {{name, summary, {kDuration, kWorkingSet}, WorkloadSpec::Sort::concurrent},
          WorkloadKind::Needs::own_files,
          [=](const Cell& cell, std::uint64_t memory_bytes) {
            const std::uint64_t usual_bytes = memory_bytes / kStudyMemoryMegabytes * study_megabytes;
            return fileset({name, kWorkingSet.find(cell).value_or(usual_bytes)}, kDuration.of(cell).count());
          }};
}

}  // namespace

std::vector<WorkloadKind> fileset_workloads() {
  return {
      personality("reread", "read one cached file over and over", kStudyMemoryMegabytes / 4),
      personality("varmail", "a mail server: 16 workers make, append to, sync, read and delete small files",
                  31),
      personality("oltp", "a database: 200 readers, 10 synchronous writers and a log", 129),
      personality("webserver", "a web server: 100 workers read whole files and append to a log", 441),
      personality("fileserver", "a file server: 50 workers write, append to, read and delete files", 915)};
}

}  // namespace rotlab
