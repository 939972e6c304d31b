// The tables of a campaign that say what its experiments run on.
#pragma once

#include "harness/plan/toml_reader.hpp"

namespace rotlab {

GuestSettings read_guest(TomlReader& reader, const toml::node& guest);
std::vector<Application> read_applications(TomlReader& reader, const toml::node& workloads);
std::vector<TargetVariant> read_targets(const TomlReader& reader, const toml::node& targets);

}  // namespace rotlab
