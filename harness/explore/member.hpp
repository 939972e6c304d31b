// One of the programs that share a run, and what a look at its directory shows.
#pragma once

#include <map>

#include "harness/program/program.hpp"
#include "harness/session/operations.hpp"
#include "harness/verdict/record.hpp"
#include "harness/verdict/tree_oracle.hpp"

namespace rotlab {

// The numbers in the stamps of one program's files, which are at most as many as its lines.
inline constexpr std::uint32_t kFilesEach = 128;

struct Member {
  Member(const Program& program, std::size_t place, Promise promise);

  std::string name;
  Tree tree;  // When the program has ended.
  std::vector<Order> setup;
  std::vector<Order> run;

  // These are lengths of the recording's log.
  std::size_t before_last_line = 0;
  std::optional<std::size_t> end;  // Nothing if it went wrong while mounted.
  std::optional<Event> wrong;      // The call or the look that did.
  MountedView view;
  bool needs_own_cut = false;
  bool checked = false;  // The checker has passed a cut that replayed its work.

  std::optional<StateComparison> seen;  // At the present cut.
};

// By the name of its directory, with paths from there.
using SightingsByMember = std::map<std::string, std::vector<Sighting>>;

SightingsByMember by_member(const Reply& reply);

bool is_wrong(const StateComparison& state);

StateComparison compare_member(const std::vector<Sighting>& sightings, const Tree& tree,
                               const Standard& standard);

// The canary's mode after a cut that follows the member `last`. The canary is durable, and can have only a
// mode that it has been given by then: anything else goes into the event, and gives no mode.
std::optional<std::uint64_t> read_canary(const Sighting& seen, std::size_t last, Event& event);

}  // namespace rotlab
