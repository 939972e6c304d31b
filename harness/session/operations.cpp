#include "harness/session/operations.hpp"

#include "harness/session/tree_requests.hpp"
#include "harness/verdict/tree_oracle.hpp"

namespace rotlab {
namespace {

// A mounted file system must show every change. Only the audit may meet an older tree.
void compare_sightings(const WorkloadContext& context, const std::vector<Sighting>& sightings,
                       bool missing_is_loss, Action& action) {
  const PossibleTrees trees = context.model.now().trees;
  const PossibleTrees possible = action.phase == Phase::workload ? trees.last(1) : trees;
  for (const Sighting& sighting : sightings) {
    if (context.expected.own_paths.contains(sighting.path)) continue;
    const bool absent = sighting.error == ENOENT && !sighting.has_attributes;
    const bool should_exist = possible.back().find(sighting.path) != nullptr;
    if (sighting.error != 0 && !(absent && (missing_is_loss || !should_exist))) {
      note_failure(action, sighting.error, sighting.call + " " + sighting.path);
      if (absent) continue;
    }
    action.mismatches =
        std::move(action.mismatches) + compare_sighting(sighting, possible, context.model.interrupted());
  }
}

}  // namespace

std::vector<Sighting> sightings_in(const Reply& reply) {
  std::vector<Sighting> sightings = reply.sightings;
  for (Sighting& sighting : sightings) sighting.path = relative_path(sighting.path);
  return sightings;
}

bool change(const WorkloadContext& context, const Request& request,
            const std::function<void(ProbeTree&)>& effect) {
  context.model.change(context.session.moment(), effect);
  return context.session.perform(request);
}

void acknowledge(const WorkloadContext& context) { context.model.acknowledge(context.session.moment()); }

bool commit(const WorkloadContext& context) {
  const bool done = context.file_system.commit();
  if (done && context.session.all_succeeded()) acknowledge(context);
  return done;
}

bool mount(const WorkloadContext& context) {
  return context.file_system.mount([&](const Reply&, Event& event) {
    event.files_lost = count_lost_files({}, context.model.now().trees, context.expected.own_paths);
  });
}

bool expect(const WorkloadContext& context, const Request& request, std::string Reply::*member,
            const std::string& wanted) {
  constexpr std::size_t kMostBytesShown = 4096;
  return context.session.perform(request, [&](const Reply& reply, Event& event) {
    if (event.action.status != Status::ok || reply.*member == wanted) return;
    event.action.mismatches.push_back(
        {"result", "it is wrong", wanted, (reply.*member).substr(0, kMostBytesShown)});
  });
}

bool look(const WorkloadContext& context, const Request& request) {
  return context.session.perform(request, [&](const Reply& reply, Event& event) {
    compare_sightings(context, sightings_in(reply), false, event.action);
  });
}

bool verify_tree(const WorkloadContext& context) {
  const std::vector<ProbeTree>& trees = context.model.now().trees;
  const auto compare = [&](const Reply& reply, Event& event) {
    const std::vector<Sighting> sightings = sightings_in(reply);
    compare_sightings(context, sightings, true, event.action);
    event.files_lost = count_lost_files(sightings, trees, context.expected.own_paths);
  };
  return context.session.perform(request::verify(trees), compare, Purpose::verify_tree);
}

}  // namespace rotlab
