// Why a trial has ended as it did: a few sentences, and the time line that they rest on.
#pragma once

#include "common/json.hpp"
#include "common/text.hpp"

namespace rotlab {

struct Happening {
  // "call", "round", "step", "disk", "fault", "found", or "gap" where some are left out.
  std::string kind;
  std::string who;  // A process or a disk. It may be empty.
  std::string what;
  std::string note;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Happening, kind, who, what, note)

struct Explanation {
  Strings sentences;
  // Who has broken a promise: "application", "file-system" or "disk". Empty where the record does not show.
  std::string blame;
  std::vector<Happening> timeline;
  // For a cut: whether its dropped writes have been reduced to the fewest that still fail, and what each of
  // those belongs to.
  bool reduced = false;
  Strings needed;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Explanation, sentences, blame, timeline, reduced, needed)

}  // namespace rotlab
