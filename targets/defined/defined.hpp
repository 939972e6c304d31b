// A file system that a campaign defines by its packages and commands.
#pragma once

#include "targets/target.hpp"

namespace rotlab::defined {

std::unique_ptr<Target> make(const TargetDefinition& definition);

}  // namespace rotlab::defined
