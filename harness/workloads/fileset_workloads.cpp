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

void judge_findings(const Reply& reply, Event& event) {
  Action& action = event.action;
  for (FilesetFinding finding : reply.findings) {
    Sighting& sighting = finding.sighting;
    sighting.path = relative_path(sighting.path);
    if (action.phase >= Phase::audit && sighting.error == ENOENT) {
      action.mismatches.push_back({.path = sighting.path, .what = "it is missing", .loss = true});
      continue;
    }
    if (sighting.error != 0) note_failure(action, sighting.error, sighting.call + " " + sighting.path);
    action.mismatches = std::move(action.mismatches) + compare_finding(finding);
  }
}

// What the audit can hold the files to.
struct Known {
  // The sizes and versions that the workers left, if all that they did has been committed.
  std::optional<Json> left;
  // Otherwise, what they had synced, if they have been heard from at all.
  std::optional<SyncedParts> synced;

  void add(const Reply& reply) {
    if (reply.sizes_bytes)
      left.emplace(Json{{"sizes_bytes", *reply.sizes_bytes}, {"versions", reply.versions}});
    if (!reply.synced) return;
    if (!synced) synced.emplace();
    for (const auto& [number, part] : *reply.synced) (*synced)[number] = part;
  }

  Json for_audit(Promise promise) const {
    if (left) return *left;
    Json body{{"fsync_keeps_name", promise != Promise::posix}};
    if (synced) body["synced"] = *synced;
    return body;
  }
};

Workload fileset(const FilesetShape& shape, double seconds) {
  const auto request = [=](const std::string& name, const std::string& operation,
                           Json body = Json::object()) {
    body.update({{"op", "fileset-" + operation}, {"shape", shape}, {"folder", guest_path("set")}});
    return Request{name, body};
  };
  const auto known = std::make_shared<Known>();

  const auto run = [=](const WorkloadContext& context) {
    Session& session = context.session;
    const auto check = [&](const Reply& reply, Event& event) {
      judge_findings(reply, event);
      known->add(reply);
    };
    session.perform(request("run " + shape.personality, "watch", {{"seconds", seconds}}), check);
    session.perform(request("stop the workers", "stop"), check);
    if (!commit(context) || !session.all_succeeded()) known->left.reset();
  };
  const auto audit = [=](const WorkloadContext& context) {
    context.session.perform(
        request("verify the workload's files", "verify", known->for_audit(context.model.promise())),
        judge_findings, Purpose::own_files);
  };
  return {.run = run,
          .audit = audit,
          .fill = {request("make the workload's files", "fill")},
          .ready = {request("read the workload's files", "load"), request("start the workers", "start"),
                    request("warm up", "warm-up", {{"seconds", kWarmUpSeconds}})},
          .space_bytes = 4 * shape.working_set_bytes};
}

WorkloadKind personality(const std::string& name, const std::string& summary, std::uint64_t study_megabytes) {
  return {{name, summary, {kDuration, kWorkingSet, kPromise}, WorkloadSpec::Sort::concurrent},
          WorkloadKind::Needs::own_files,
          [=](const Cell& cell, std::uint64_t memory_bytes) {
            const std::uint64_t usual_bytes = memory_bytes / kStudyMemoryMegabytes * study_megabytes;
            Workload workload =
                fileset({name, kWorkingSet.find(cell).value_or(usual_bytes)}, kDuration.of(cell).count());
            workload.promise = kPromise.of(cell);
            return workload;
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
