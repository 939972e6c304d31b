// The tables of a campaign that say what its experiments run on.
#pragma once

#include "harness/plan/toml_reader.hpp"

namespace rotlab {

GuestSettings read_guest(const TomlReader& reader, const toml::node& guest);
std::vector<TargetVariant> read_targets(const TomlReader& reader, const toml::node& targets);

}  // namespace rotlab
