// A run by which rotlab asks a target something, in place of a cell's workload.
#pragma once

#include <functional>

#include "harness/trial/steps.hpp"

namespace rotlab {

// Takes the steps with that workload, from the cell's starting state.
using RunProbe = std::function<Record(const Workload&, const Steps&)>;

// A probe works in this directory, which no program can name.
inline const std::string kProbeRunDirectory = "#probe";

// Makes that directory and the program's set-up in it, commits, and makes the program's run. It stops at the
// first call that fails. `tree` must be empty, and follows the calls.
bool perform_as_probe(const WorkloadContext& context, const Program& program, Tree& tree);

}  // namespace rotlab
