// A real program, driven by the commands of a [workload.NAME] table. It is judged against its fault-free run,
// or by its own judge.
#include <fmt/core.h>

#include "common/error.hpp"
#include "harness/session/tree_requests.hpp"
#include "harness/verdict/output_oracle.hpp"
#include "harness/verdict/tree_oracle.hpp"
#include "harness/workloads/application_requests.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {
namespace {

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

// An application in one trial.
class ApplicationRun {
 public:
  explicit ApplicationRun(const Application& application)
      : requests_(application), application_(requests_.application()) {}

  // Returns the nodes that are up. While one is, it is no harm that others are down.
  std::vector<int> serve(const WorkloadContext& context) const {
    const std::size_t first_event = context.session.record().events.size();
    std::vector<int> up;
    for (int node = 0; node < application_.nodes; ++node) {
      const auto note = [&](const Reply& reply, Event& event) {
        event.node = node;
        for (const ServiceState state : {ServiceState::up, ServiceState::died, ServiceState::refused}) {
          if (reply.value == name_of(state)) event.service = state;
        }
      };
      if (!application_.is_service() ||
          context.session.perform(requests_.serve(node), note, Purpose::service))
        up.push_back(node);
    }
    if (!up.empty()) context.session.excuse_from(first_event);
    return up;
  }

  void stop(const WorkloadContext& context) const {
    for (int node = 0; node < application_.nodes; ++node)
      context.session.perform(requests_.stop(node, context.stops_gently), {}, Purpose::service);
  }

  // A round that ends well is acknowledged.
  void run_rounds(const WorkloadContext& context) {
    Session& session = context.session;
    const std::vector<int> up = serve(context);
    if (up.empty()) return;
    for (int round = 1; round <= application_.rounds; ++round) {
      context.model.begin_round(session.moment());
      const auto compare = [&](const Reply& reply, Event& event) {
        event.round = round;
        if (event.action.status == Status::failed) failed_round_ = round;
        if (event.action.status == Status::ok && !has_judge())
          event.action.mismatches = compare_round(reply.exact, context.expected.rounds.at(round - 1));
      };
      if (!session.perform(requests_.round(round, up[0]), compare, Purpose::application_round)) {
        serve(context);
        return;
      }
      context.model.finish_round(session.moment());
    }
    check(context);
  }

  void check(const WorkloadContext& context) const {
    const std::vector<int> up = serve(context);
    if (!has_judge() && application_.check.empty()) return;
    const std::size_t first_event = context.session.record().events.size();
    for (const int node : up) check_node(context, node);
    // A check that has failed may have lost its service.
    const auto checks = std::span(context.session.record().events).subspan(first_event);
    if (std::ranges::any_of(checks, [](const Event& event) { return event.action.status == Status::failed; }))
      excuse_the_dead(context, first_event);
  }

  // The guest is varied first, so that an output which depends on the time or on chance differs in the
  // control.
  Expectations learn(const WorkloadContext& context) const {
    Expectations learned;
    const auto note = [&](const Request& request, std::vector<Output>& outputs, Purpose purpose) {
      return context.session.perform(
          request, [&](const Reply& reply, Event&) { outputs.push_back(reply.exact); }, purpose);
    };
    context.session.perform({"vary the guest", {{"op", "vary"}}});
    const std::vector<Sighting> before = sight_tree(context);
    if (serve(context).empty()) return learned;
    for (int round = 0; round <= application_.rounds; ++round) {
      const bool judge_misses_it = round > 0 && has_judge() && !judge_accepts(context, 0, round);
      if (round > 0 && !note(requests_.round(round, 0), learned.rounds, Purpose::application_round)) break;
      if (!application_.check.empty() &&
          !note(requests_.check(0, round, round), learned.checks, Purpose::application_check))
        break;
      const bool check_shows_it =
          round > 0 && !learned.checks.empty() && learned.checks[round] != learned.checks[round - 1];
      if (round > 0 && !judge_misses_it && !check_shows_it) learned.unseen_rounds.insert(round);
    }
    require_short_checks(learned.checks);
    learned.own_paths = paths_changed(before, sight_tree(context), context.model);
    return learned;
  }

 private:
  bool has_judge() const { return !application_.judge.empty(); }

  // Unless rounds are atomic, outputs are compared line by line, and only the start of a long one is kept.
  void require_short_checks(const std::vector<Output>& checks) const {
    for (const Output& output : checks) {
      if (application_.atomic || output.size_bytes <= Output::kStartBytes) continue;
      throw InputError(
          fmt::format("the check of {} prints {} bytes, and with atomic = false at most {} can be compared: "
                      "print less, or use a judge",
                      application_.name, output.size_bytes, Output::kStartBytes));
    }
  }

  // rotlab's own question, whose answer is no harm either way.
  bool judge_accepts(const WorkloadContext& context, int node, int rounds) const {
    const std::size_t first_event = context.session.record().events.size();
    Request request = requests_.check(node, rounds, rounds);
    request.name += fmt::format(", as if round {} had been acknowledged", rounds);
    const bool accepts = context.session.query(request).has_value();
    context.session.excuse_from(first_event);
    return accepts;
  }

  void check_node(const WorkloadContext& context, int node) const {
    const int done = context.model.now().rounds_done;
    const int begun = context.model.now().rounds_begun;
    const std::vector<Output>& known = context.expected.checks;
    const bool has_failed_round = failed_round_ == begun && done < begun;
    bool prints_the_round = false;
    const auto compare = [&](const Reply& reply, Event& event) {
      Action& action = event.action;
      event.node = node;
      if (has_judge()) {
        action.mismatches = read_judgement(reply.status.value_or(0), reply.output);
        if (!action.mismatches.empty()) action.status = Status::ok;
      } else if (action.status == Status::ok) {
        action.mismatches = compare_output(reply.exact, known, done, begun, application_.atomic);
        prints_the_round = reply.exact == known[begun] && known[begun] != known[done];
      }
    };
    std::vector<Event>& events = context.session.record().events;
    if (!context.session.perform(requests_.check(node, done, begun), compare, Purpose::application_check))
      return;
    const std::size_t place = events.size() - 1;
    if (!has_failed_round || !events[place].action.mismatches.empty()) return;
    const bool is_there =
        has_judge() ? !context.expected.unseen_rounds.contains(begun) && judge_accepts(context, node, begun)
                    : prints_the_round;
    events[place].shows_failed_round = is_there;
    if (is_there)
      events[place].action.output += fmt::format("(round {} is there, though it has failed)", begun);
  }

  // A cluster may lose a node during its check as well as before it.
  void excuse_the_dead(const WorkloadContext& context, std::size_t first_event) const {
    const std::vector<int> up = serve(context);
    for (Event& event : std::span(context.session.record().events).subspan(first_event)) {
      if (event.action.status == Status::failed && !up.empty() && std::ranges::count(up, event.node) == 0)
        event.excused = true;
    }
  }

  ApplicationRequests requests_;
  const Application& application_;
  int failed_round_ = 0;
};

Workload workload_of(const Application& application) {
  const auto run = std::make_shared<ApplicationRun>(application);
  const ApplicationRequests requests(application);
  Workload workload{.run = [run](const WorkloadContext& context) { run->run_rounds(context); },
                    .audit = [run](const WorkloadContext& context) { run->check(context); },
                    .learn = [run](const WorkloadContext& context) { return run->learn(context); },
                    .leaves_commit = true,
                    .is_application = true,
                    .account = application.user,
                    .fill = requests.fill(),
                    .load = requests.load(),
                    .packages = application.packages,
                    .files = application.files};
  if (!application.is_service()) return workload;
  workload.service = {.start = requests.serve_all(),
                      .stop_node = [requests](int node) { return requests.stop(node); },
                      .serve = [run](const WorkloadContext& context) { run->serve(context); },
                      .stop = [run](const WorkloadContext& context) { run->stop(context); },
                      .has_stop_command = !application.stop.empty()};
  return workload;
}

}  // namespace

WorkloadKind application_workload(const Application& application) {
  return {{.name = application.name,
           .summary = application.summary,
           .sort = WorkloadSpec::Sort::application,
           .is_service = application.is_service(),
           .nodes = application.nodes,
           .most_acknowledgements = application.rounds,
           .lacks_a_check = application.check.empty() && application.judge.empty()},
          WorkloadKind::Needs::mounted,
          [=](auto&, auto) { return workload_of(application); }};
}

}  // namespace rotlab
