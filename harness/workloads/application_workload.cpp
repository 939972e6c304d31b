// A real program, driven by the commands of a [workload.NAME] table and judged against its fault-free run.
#include <fmt/core.h>

#include "harness/session/tree_requests.hpp"
#include "harness/verdict/output_oracle.hpp"
#include "harness/verdict/tree_oracle.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {
namespace {

Request command_of(const Application& application, const std::string& name, const std::string& text,
                   int round = 0) {
  const std::string script = fmt::format("cd {}; export ROUND={} FILES={}\n{}\n{}", kMountPoint, round,
                                         kGuestFiles, application.prelude, text);
  return {application.name + ": " + name,
          {{"op", "run"}, {"arguments", {"sh", "-ec", script}}, {"exact", true}}};
}

Request round_of(const Application& application, int round) {
  return command_of(application, fmt::format("round {}", round), application.run, round);
}

Request check_of(const Application& application) {
  return command_of(application, "check", application.check);
}

Session::Check output_check(std::span<const Output> known, std::size_t least, std::size_t most) {
  return [=](const Reply& reply, Event& event) {
    if (event.action.status == Status::ok)
      event.action.mismatches = compare_output(reply.exact, known, least, most);
  };
}

void check_state(const WorkloadContext& context, const Application& application) {
  if (application.check.empty()) return;
  const Promises& promises = context.model.now();
  context.session.perform(check_of(application),
                          output_check(context.expected.checks, promises.rounds_done, promises.rounds_begun),
                          Purpose::application_check);
}

// A round that ends well is acknowledged.
void run_rounds(const WorkloadContext& context, const Application& application) {
  Session& session = context.session;
  for (int round = 1; round <= application.rounds; ++round) {
    context.model.begin_round(session.moment());
    if (!session.perform(round_of(application, round),
                         output_check({&context.expected.rounds.at(round - 1), 1}, 0, 0)))
      return;
    context.model.finish_round(session.moment());
  }
  check_state(context, application);
}

std::vector<Sighting> sight_tree(const WorkloadContext& context) {
  std::vector<Sighting> sightings;
  context.session.perform(request::verify({{context.model.tree()}}),
                          [&](const Reply& reply, Event&) { sightings = sightings_in(reply); });
  return sightings;
}

// Its set-up leaves a path unlike the model. A round may also put back what it changed, but not the path's
// ctime.
std::set<std::string> paths_changed(const std::vector<Sighting>& before, const std::vector<Sighting>& after,
                                    const Model& model) {
  std::set<std::string> paths;
  for (std::size_t index = 0; index < std::min(before.size(), after.size()); ++index) {
    const Sighting& sighting = after[index];
    if (sighting.error != 0 || sighting.changed_nanoseconds != before[index].changed_nanoseconds ||
        !compare_sighting(sighting, model.tree()).empty()) {
      paths.insert(sighting.path);
    }
  }
  return paths;
}

// The guest is varied first, so that an output which depends on the time or on chance differs in the control.
Expectations learn_outputs(const WorkloadContext& context, const Application& application) {
  Expectations learned;
  const auto note = [&](const Request& request, std::vector<Output>& outputs) {
    return context.session.perform(request,
                                   [&](const Reply& reply, Event&) { outputs.push_back(reply.exact); });
  };
  context.session.perform({"vary the guest", {{"op", "vary"}}});
  const std::vector<Sighting> before = sight_tree(context);
  for (int round = 0; round <= application.rounds; ++round) {
    if (round > 0 && !note(round_of(application, round), learned.rounds)) break;
    if (!application.check.empty() && !note(check_of(application), learned.checks)) break;
  }
  learned.own_paths = paths_changed(before, sight_tree(context), context.model);
  return learned;
}

}  // namespace

WorkloadKind application_workload(const Application& application) {
  Workload workload{
      .run = [=](const WorkloadContext& context) { run_rounds(context, application); },
      .audit = [=](const WorkloadContext& context) { check_state(context, application); },
      .learn = [=](const WorkloadContext& context) { return learn_outputs(context, application); },
      .leaves_commit = true,
      .fill = {command_of(application, "setup", application.setup)},
      .load = request::add_common_programs(),
      .packages = application.packages + Strings{"dash"},
      .files = application.files};
  return {{application.name, application.summary, {}, WorkloadSpec::Sort::application},
          WorkloadKind::Needs::mounted,
          [=](auto&, auto) { return workload; }};
}

}  // namespace rotlab
