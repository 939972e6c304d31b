// A real program, driven by the commands of a [workload.NAME] table and judged against its fault-free run.
#include <fmt/core.h>

#include "harness/verdict/output_oracle.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {
namespace {

Request command_of(const Application& application, const std::string& name, const std::string& text,
                   int round = 0) {
  const std::string script = fmt::format("cd {}; export ROUND={} FILES={}\n{}\n{}", kMountPoint, round,
                                         kGuestFiles, application.prelude, text);
  return {application.name + ": " + name, request::run({"sh", "-ec", script}).body};
}

// The first fault-free run learns the outputs, in order. All later steps compare with them.
bool judge_output(Session& session, const Request& request, const std::string& key, std::size_t least,
                  std::size_t most) {
  return session.perform(request, [&](const Answer& answer, Action& step) {
    const std::string output = answer.reply.value("output", "");
    if (step.status != Status::ok) return;
    const Strings& known =
        session.control() != nullptr ? session.control()->outputs.at(key) : session.learned().outputs[key];
    if (most < known.size()) {
      step.mismatches = compare_output(output, known, least, most);
    } else {
      session.learned().outputs[key].push_back(output);
    }
  });
}

bool check_state(Session& session, const Application& application) {
  const Promises& promises = session.promises();
  return application.check.empty() ||
         judge_output(session, command_of(application, "check", application.check), "check",
                      promises.rounds_done, promises.rounds_begun);
}

// A round that ends well is acknowledged.
void run_rounds(Session& session, const Application& application) {
  for (int round = 1; round <= application.rounds; ++round) {
    if (session.control() == nullptr && !check_state(session, application)) return;
    session.note_rounds(round - 1, round);
    const std::string name = fmt::format("round {}", round);
    if (!judge_output(session, command_of(application, name, application.run, round), name, 0, 0)) return;
    session.note_rounds(round, round);
  }
  if (check_state(session, application)) session.commit();
}

}  // namespace

WorkloadKind application_workload(const Application& application) {
  Workload workload{.run = [=](Session& session) { run_rounds(session, application); },
                    .audit = [=](Session& session) { check_state(session, application); },
                    .fill = {command_of(application, "setup", application.setup)},
                    .load = request::add_common_programs(),
                    .packages = application.packages + Strings{"dash"},
                    .files = application.files};
  return {{application.name, application.summary}, WorkloadKind::Needs::mounted, [=](auto&, auto) {
            return workload;
          }};
}

}  // namespace rotlab
