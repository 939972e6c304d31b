#include "harness/explore/member.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>

#include "harness/explore/one_program.hpp"
#include "harness/guest/ask.hpp"
#include "harness/session/tree_requests.hpp"
#include "harness/verdict/inode_oracle.hpp"

namespace rotlab {

Member::Member(const Program& program, std::size_t place, Promise promise)
    : name(directory_of_member(place)), tree(static_cast<std::uint32_t>(kFilesEach * (place + 1))) {
  for (const Operation& operation : program.setup) tree.apply(in_a_setup(operation));
  setup = orders_after(tree, 0);
  tree.forget_past();
  const Tick start = tree.now();
  for (const Operation& operation : program.run) {
    tree.apply(operation);
    tree.acknowledge(tree.now(), promise);
  }
  run = orders_after(tree, start);
  const auto mark = [&](bool last_line) {
    return Order{{.call = Call::chmod, .path = "../" + kCanary, .amount = canary_mode(place, last_line)}};
  };
  run.insert(run.begin(), mark(false));
  run.insert(run.end() - 1, mark(true));
}

SightingsByMember by_member(const Reply& reply) {
  SightingsByMember sorted;
  for (Sighting& sighting : sightings_in(reply)) {
    const std::size_t slash = sighting.path.find('/');
    const std::string name = sighting.path.substr(0, slash);
    sighting.path.erase(0, slash + 1);
    sorted[name].push_back(std::move(sighting));
  }
  return sorted;
}

bool is_wrong(const StateComparison& state) { return !state.mismatches.empty() || !state.failed.empty(); }

// The oracle takes a tree's root for granted, and a member's directory can be lost.
StateComparison compare_member(const std::vector<Sighting>& sightings, const Tree& tree,
                               const Standard& standard) {
  StateComparison state = compare_state(sightings, tree, standard);
  const auto root = std::ranges::find(sightings, ".", &Sighting::path);
  if (root != sightings.end() && is_absent(*root)) {
    state.mismatches.insert(state.mismatches.begin(), {".",
                                                       "it is missing",
                                                       "directory",
                                                       "none",
                                                       true,
                                                       std::string(rule::kDurable.name),
                                                       {Aspect::type, {"directory"}}});
  }
  return state;
}

std::optional<std::uint64_t> read_canary(const Sighting& seen, std::size_t last, Event& event) {
  const std::string durable(rule::kDurable.name);
  const std::uint64_t mode = seen.mode & ~S_IFMT;
  if (is_absent(seen)) {
    event.action.mismatches.push_back(
        {kCanary, "it is missing", "file", "none", true, durable, {Aspect::type, {"file"}}});
  } else if (seen.error != 0) {
    note_failure(event.action, seen.error, seen.call + " " + kCanary);
  } else if (type_seen(seen) != FileType::file) {
    event.action.mismatches.push_back(
        {kCanary, "the type is wrong", "file", type_name(seen), false, durable, {Aspect::type, {"file"}}});
  } else if (seen.size_bytes != 0) {
    event.action.mismatches.push_back({kCanary,
                                       "the size is wrong",
                                       "0",
                                       std::to_string(seen.size_bytes),
                                       false,
                                       durable,
                                       {Aspect::size, {"0", "0"}}});
  } else if (mode > canary_mode(last, true)) {
    StateTest test{Aspect::mode};
    for (std::uint64_t given = 0; given <= canary_mode(last, true); ++given)
      test.allowed.push_back(fmt::format("{:o}", given));
    event.action.mismatches.push_back({kCanary, "the mode is wrong", "at most " + test.allowed.back(),
                                       fmt::format("{:o}", mode), false, std::string(rule::kNoInvention.name),
                                       test});
  } else {
    return mode;
  }
  return std::nullopt;
}

}  // namespace rotlab
