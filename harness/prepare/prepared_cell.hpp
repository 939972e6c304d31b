// All that is made ready for a cell's trials. It points into the Preparer that made it.
#pragma once

#include "harness/prepare/recordings.hpp"
#include "harness/prepare/states.hpp"
#include "harness/trial/control.hpp"

namespace rotlab {

struct PreparedCell {
  const State& start() const { return *states.back(); }

  const ResolvedCell& resolved;
  std::vector<State::Shared> states;  // After each of its stages.
  State::Shared fresh;                // Where an audit starts: the blank state, after `fresh_script`.
  Script fresh_script;
  std::vector<Probe> probes;                    // Of each node.
  std::map<std::string, std::string> versions;  // Of each component, by name.
  const Control* control = nullptr;
  std::optional<double> layout_score;  // Of an aged file system.

  // Those that the starting state has, by the step of the scenario and the node. The cell's own is at step 0.
  std::map<std::pair<int, int>, const LocatedSite*> disk_sites;
  // Each is null unless a fault's context has it.
  const KernelTypes* types = nullptr;
  const Symbols* symbols = nullptr;
  const Functions* functions = nullptr;
  std::shared_ptr<const CachedRecording> recording;
  std::optional<int> all_trials;  // For a cell that tries all: how many that takes.
};

}  // namespace rotlab
