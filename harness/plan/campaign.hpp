// A campaign file, read and checked for all that needs no knowledge of targets, faults or workloads.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "common/files.hpp"
#include "common/json.hpp"

namespace rotlab {

// A value with the line that it stands on, for error messages.
template <typename Value>
struct Located {
  Value value;
  int line = 0;
};

struct GuestSettings {
  std::uint64_t memory_bytes = std::uint64_t{256} << 20;
};

// A [target.NAME] table. Each group of options is already split into words, as a shell would, without
// expansion.
struct TargetVariant {
  std::string name;
  Located<std::string> base;
  std::vector<std::string> create_options;
  std::string mount_options;
  std::vector<std::string> module_options;
};

// An [[experiment]] table: its values by key. A single value is a list of one.
struct Experiment {
  int line = 0;
  std::map<std::string, Located<std::vector<Located<Json>>>> keys;
};

struct Campaign {
  std::string source;  // The file's name, for error messages.
  std::string text;
  std::string name;
  std::int64_t seed = 1;
  int repeat = 5;
  GuestSettings guest;
  std::vector<TargetVariant> variants;
  std::vector<Experiment> experiments;
};

// Both throw an InputError that reads "SOURCE:LINE: cause".
Campaign parse_campaign(std::string_view content, const std::string& source);
Campaign read_campaign(const Path& file);

}  // namespace rotlab
