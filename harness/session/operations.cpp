#include "harness/session/operations.hpp"

#include "harness/session/tree_requests.hpp"
#include "harness/verdict/tree_oracle.hpp"

namespace rotlab {
namespace {

// Such a file system must show every change. Only after that may an older state be met.
bool was_mounted_all_along(const WorkloadContext& context) {
  return context.session.phase() == Phase::workload && !context.model.is_in_doubt();
}

Tree tree_for(const WorkloadContext& context) {
  Tree tree = context.model.tree();
  if (was_mounted_all_along(context)) tree.promise_everything(rule::kCalls);
  return tree;
}

StateComparison compare_with_model(const WorkloadContext& context, const std::vector<Sighting>& sightings) {
  const bool mounted_all_along = was_mounted_all_along(context);
  const Standard standard{.promise = mounted_all_along ? Promise::linux_ : context.model.promise(),
                          .interrupted = context.model.interrupted(),
                          .ordered_data = !context.is_program,
                          .seen = mounted_all_along ? MountedView() : context.model.history().seen};
  return compare_state(sightings, tree_for(context), standard, context.expected.own_paths);
}

Session::Check mount_check(const WorkloadContext& context) {
  return [&context](const Reply&, Event& event) {
    if (event.action.status != Status::ok) event.lost_files = compare_with_model(context, {}).lost_files;
  };
}

Request verify_request(const WorkloadContext& context) {
  return request::verify({{.tree = context.model.tree(), .thorough = context.is_program}});
}

void note_failed_look(const Sighting& sighting, Event& event) {
  note_failure(event.action, sighting.error, sighting.call + " " + sighting.path);
  event.failed_paths.insert(sighting.path);
}

bool shows_exactly(const std::vector<Sighting>& sightings, const Tree& tree,
                   const std::set<std::string>& ignored) {
  const auto paths = tree.present_paths();
  const auto is_known = [&](const Sighting& seen) {
    return is_absent(seen) || seen.path == "." || paths.contains(seen.path) || ignored.contains(seen.path);
  };
  const StateComparison state = compare_state(sightings, tree, {}, ignored);
  return std::ranges::all_of(sightings, is_known) && state.mismatches.empty() && state.failed.empty();
}

}  // namespace

std::vector<Sighting> sightings_in(const Reply& reply) {
  std::vector<Sighting> sightings = reply.sightings;
  for (Sighting& sighting : sightings) sighting.path = relative_path(sighting.path);
  return sightings;
}

void check_results(const std::vector<Order>& orders, const Reply& reply, Action& action) {
  const auto done = parse_number(reply.value);
  if (action.status != Status::ok || !done || *done >= orders.size()) return;
  action.mismatches.push_back({line_of(orders[*done].operation), "it succeeded, and should have failed",
                               errno_name(orders[*done].error), "success", false,
                               std::string(rule::kCalls.name)});
}

bool perform(const WorkloadContext& context, const std::string& name, const Operations& operations) {
  const Tick before = context.model.tree().now();
  context.model.begin(context.session.moment(), operations);
  const std::vector<Order> orders = orders_after(context.model.tree(), before);
  bool right = false;
  const auto check = [&](const Reply& reply, Event& event) {
    check_results(orders, reply, event.action);
    right = event.action.mismatches.empty();
  };
  if (!context.session.perform(request::perform(name, orders), check, Purpose::operation) || !right)
    return false;
  context.model.finish(context.session.moment());
  return true;
}

void acknowledge(const WorkloadContext& context) {
  context.model.acknowledge_everything(context.session.moment());
}

bool commit(const WorkloadContext& context) {
  const bool done = context.file_system.commit();
  if (done && context.session.all_succeeded()) acknowledge(context);
  return done;
}

bool mount(const WorkloadContext& context) { return context.file_system.mount(mount_check(context)); }
bool recover(const WorkloadContext& context) { return context.file_system.recover(mount_check(context)); }

bool expect(const WorkloadContext& context, const Request& request, std::string Reply::*member,
            const std::string& wanted) {
  constexpr std::size_t kMostBytesShown = 4096;
  return context.session.perform(request, [&](const Reply& reply, Event& event) {
    if (event.action.status != Status::ok || reply.*member == wanted) return;
    event.action.mismatches.push_back(
        {"result", "it is wrong", wanted, (reply.*member).substr(0, kMostBytesShown)});
  });
}

// One path alone cannot show which of several states the files are in. Nor can it show whether a difference
// is a loss or wrong data, so the oracle of the whole tree names what is found, as it does in the audit.
bool look(const WorkloadContext& context, const Request& request) {
  if (context.model.is_in_doubt()) return verify_tree(context);
  return context.session.perform(request, [&](const Reply& reply, Event& event) {
    const Tree tree = tree_for(context);
    const auto paths = tree.present_paths();
    const std::vector<Sighting> sightings = sightings_in(reply);
    std::vector<Mismatch>& mismatches = event.action.mismatches;
    for (const Sighting& sighting : sightings) {
      if (is_absent(sighting) && !paths.contains(sighting.path)) continue;
      if (sighting.error != 0) note_failed_look(sighting, event);
      if (!is_absent(sighting)) mismatches = std::move(mismatches) + compare_sighting(sighting, tree);
    }
    if (mismatches.empty()) return;
    if (StateComparison whole = compare_with_model(context, sightings); !whole.mismatches.empty())
      mismatches = std::move(whole.mismatches);
  });
}

void add_comparison(const StateComparison& state, Event& event) {
  for (const Sighting& failed : state.failed) note_failed_look(failed, event);
  event.action.mismatches = state.mismatches;
  event.lost_files = state.lost_files;
}

bool verify_tree(const WorkloadContext& context) {
  const auto compare = [&](const Reply& reply, Event& event) {
    const std::vector<Sighting> sightings = sightings_in(reply);
    add_comparison(compare_with_model(context, sightings), event);
    if (context.is_program && was_mounted_all_along(context) && event.action.status == Status::ok &&
        event.action.mismatches.empty()) {
      context.model.note(
          view_of(sightings, context.model.tree(), context.file_system.guarantees().keeps_inode_numbers));
    }
  };
  return context.session.perform(verify_request(context), compare, Purpose::verify_tree);
}

void end_doubt(const WorkloadContext& context) {
  if (!context.model.is_in_doubt() || !context.file_system.commit()) return;
  context.session.perform(verify_request(context), [&](const Reply& reply, Event& event) {
    const std::vector<Sighting> sightings = sightings_in(reply);
    add_comparison(compare_with_model(context, sightings), event);
    if (event.action.status != Status::ok) return;
    context.model.adopt(
        [&](const Tree& tree) { return shows_exactly(sightings, tree, context.expected.own_paths); });
  });
}

}  // namespace rotlab
