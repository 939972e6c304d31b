// The concurrent workloads. Their starting state is a snapshot of the workers in full flight.
#include "harness/verdict/content_oracle.hpp"
#include "harness/workloads/tree_requests.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {
namespace {

// The study's guest had this much, and its Table 6 gives each workload's page cache in the same unit.
constexpr std::uint64_t kStudyMemoryMegabytes = 2048;
constexpr double kWarmUpSeconds = 3;

Session::Check findings_check(bool exact) {
  return [=](const Answer& answer, Action& step) {
    for (const Json& interim : answer.interims) {
      for (auto finding : interim.value("findings", std::vector<FilesetFinding>())) {
        Sighting& sighting = finding.sighting;
        sighting.path = relative_path(sighting.path);
        if (step.phase == Phase::audit && sighting.error == ENOENT) {
          step.mismatches.push_back({sighting.path, "it is missing", "", "", true});
          continue;
        }
        if (sighting.error != 0) record_failure(step, sighting.error, sighting.call + " " + sighting.path);
        step.mismatches = step.mismatches + compare_finding(finding, exact);
      }
    }
  };
}

Workload fileset(const FilesetShape& shape, double seconds) {
  const auto request = [=](const std::string& name, const std::string& operation,
                           Json body = Json::object()) {
    body.update({{"op", "fileset-" + operation}, {"shape", shape}, {"folder", guest_path("set")}});
    return Request{name, body};
  };
  // The size of each file when the workers stopped.
  const auto sizes = std::make_shared<Json>();
  const auto run = [=](Session& session) {
    session.perform(request("run " + shape.personality, "watch", {{"seconds", seconds}}),
                    findings_check(true));
    session.perform(request("stop the workers", "stop"), [&](const Answer& answer, Action& step) {
      findings_check(true)(answer, step);
      *sizes = answer.reply.value("sizes_bytes", Json());
    });
    if (!session.commit()) *sizes = Json();
  };
  const auto audit = [=](Session& session) {
    const bool exact = !sizes->is_null();
    const Json known = exact ? Json{{"exact", true}, {"sizes_bytes", *sizes}} : Json{{"exact", false}};
    session.perform(request("verify the workload's files", "verify", known), findings_check(exact));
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
  const std::vector<OptionSpec> options{
      {"duration", OptionSpec::Kind::duration, 10.0, 0, 86400},
      {"working_set", OptionSpec::Kind::size, nullptr, 1 << 20, 2048.0 * (1 << 20)}};
  return {{name, summary, options},
          WorkloadKind::Needs::own_files,
          [=](const Cell& cell, std::uint64_t memory_bytes) {
            const std::uint64_t usual_bytes = memory_bytes / kStudyMemoryMegabytes * study_megabytes;
            return fileset({name, cell.axes.value("working_set", usual_bytes)}, cell.axes.at("duration"));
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
