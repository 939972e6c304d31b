#include "harness/trial/commit_probes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "harness/session/tree_requests.hpp"

namespace rotlab {
namespace {

// The fresh guest meets the disks with every write that was sent.
Steps run_and_look_again() {
  using namespace step;
  return {Start{}, BringUp{}, Run{}, Reopen{}, Mount{}, Verify{.tree = false}};
}

// A file system that does not mount or cannot be read is left for the trials to report.
bool loses_a_setup(const RunProbe& run) {
  Tree tree;
  bool is_made = false;
  bool is_lost = false;
  const auto make = [&](const WorkloadContext& context) {
    tree = Tree();
    is_made = perform_as_probe(context, {.setup = parse_operations("create f\nwrite f 0 8K")}, tree);
  };
  const auto compare = [&](const Reply& reply, Event& event) {
    std::vector<Sighting> sightings = sightings_in(reply);
    for (Sighting& sighting : sightings) sighting.path.erase(0, kProbeRunDirectory.size() + 1);
    is_lost = event.action.status == Status::ok &&
              !compare_state(sightings, tree, {.interrupted = true}).mismatches.empty();
  };
  const auto look = [&](const WorkloadContext& context) {
    context.session.perform(request::verify({{tree, guest_path(kProbeRunDirectory)}}), compare);
  };
  run({.run = make, .audit = look}, run_and_look_again());
  return is_made && is_lost;
}

// One that writes each change at once, as under the mount option "sync", writes nothing while it is idle.
bool commits_by_itself(Seconds within, const RunProbe& run) {
  struct Canary {
    std::string name;
    std::size_t wait_start = 0;  // These two are lengths of the log.
    std::size_t wait_end = 0;
    bool has_survived = false;
  };
  std::array<Canary, 3> canaries{{{"#canary1"}, {"#canary2"}, {"#canary3"}}};
  const Request wait =
      request::run({"busybox", "sleep", fmt::format("{:.3f}", within.count() / canaries.size())});
  const auto make = [&](const WorkloadContext& context) {
    for (Canary& canary : canaries) {
      context.session.perform(request::perform("make a canary", {{{Call::create, canary.name}}}));
      canary.wait_start = context.session.moment();
      context.session.perform(wait);
      canary.wait_end = context.session.moment();
    }
  };
  const auto look = [&](const WorkloadContext& context) {
    for (Canary& canary : canaries) {
      context.session.perform(request::attributes(canary.name), [&](const Reply& reply, Event&) {
        canary.has_survived = reply.sightings.size() == 1 && reply.sightings[0].has_attributes;
      });
    }
  };
  const Record record = run({.run = make, .audit = look}, run_and_look_again());
  return std::ranges::any_of(canaries, [&](const Canary& canary) {
    const IoView idle = IoView(record.io).first(std::min(canary.wait_end, record.io.size()));
    return canary.has_survived && std::ranges::count(idle.subspan(std::min(canary.wait_start, idle.size())),
                                                     IoRecord::Kind::write, &IoRecord::kind) > 0;
  });
}

}  // namespace

// The commit of the set-up comes between its calls and the run's.
Seconds time_of_run(const Record& record) {
  Seconds time{0};
  bool is_running = false;
  for (const Event& event : record.events) {
    const bool is_call = event.purpose == Purpose::operation;
    if (is_call) time = (is_running ? time : Seconds(0)) + Seconds(event.action.seconds);
    is_running = is_call;
  }
  return time;
}

std::optional<std::string> CommitProbes::why_no_setup(const RunProbe& run) {
  if (!loses_setup_) loses_setup_ = loses_a_setup(run);
  if (!*loses_setup_) return std::nullopt;
  return "this target cannot make a set-up durable: a file that it had committed was lost, though the disk "
         "kept "
         "every write. Give its [target.NAME] the key commit, with a command that makes every change durable";
}

std::optional<std::string> CommitProbes::why_no_pass(Seconds run_time, const RunProbe& run) {
  constexpr double kMargin = 6;
  constexpr Seconds kLeastWait{0.75};
  const Seconds wait = std::max(kMargin * run_time, kLeastWait);
  if (wait <= quiet_for_) return std::nullopt;
  if (!commits_within_ || wait < *commits_within_) {
    if (!commits_by_itself(wait, run)) {
      quiet_for_ = wait;
      return std::nullopt;
    }
    commits_within_ = wait;
  }
  return fmt::format(
      "this target's periodic commit could hide a loss: a change that nobody synced became durable within "
      "{:.1f} s. "
      "Give its mount a long commit interval",
      commits_within_->count());
}

}  // namespace rotlab
