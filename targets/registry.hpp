// The built-in targets.
#pragma once

#include "targets/target.hpp"

namespace rotlab {

struct TargetKind {
  std::string name;
  std::string summary;
  std::function<std::unique_ptr<Target>(const TargetOptions&)> make;
};

const std::vector<TargetKind>& target_kinds();

// Throws an InputError for an unknown name.
std::unique_ptr<Target> make_target(const std::string& name, const TargetOptions& options = {});

}  // namespace rotlab
