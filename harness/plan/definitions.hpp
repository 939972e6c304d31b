// The tables of a campaign that say what its experiments run on.
#pragma once

#include "harness/plan/toml_reader.hpp"

namespace rotlab {

// The table's keys replace those of `settings`.
GuestSettings read_guest(TomlReader& reader, const toml::node& guest, GuestSettings settings = {});
std::vector<Application> read_applications(TomlReader& reader, const toml::node& workloads);
std::vector<TargetVariant> read_targets(TomlReader& reader, const toml::node& targets,
                                        const GuestSettings& guest);

}  // namespace rotlab
