// The built-in targets.
#pragma once

#include "targets/target.hpp"

namespace rotlab {

const std::vector<TargetKind>& target_kinds();

// Also takes kDefinedTarget. Throws an InputError for an unknown name, and for options that the target cannot
// honour.
std::unique_ptr<Target> make_target(const std::string& name, const TargetOptions& options = {});

}  // namespace rotlab
