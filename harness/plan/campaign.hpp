// A campaign file, read and checked for all that needs no knowledge of targets, faults or workloads.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "common/error.hpp"
#include "common/files.hpp"
#include "common/json.hpp"
#include "common/target_options.hpp"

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

// A [target.NAME] table.
struct TargetVariant {
  std::string name;
  Located<std::string> base;
  TargetOptions options;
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

inline constexpr std::size_t kMostCampaignBytes = 1 << 20;
inline constexpr std::int64_t kMostTrials = 1'000'000;

// Throws an InputError that reads "SOURCE:LINE: cause".
[[noreturn]] void reject(const std::string& source, int line, const std::string& cause);

// Runs `action`, and says where an InputError of it stands.
template <typename Action>
auto at_line(const std::string& source, int line, Action action) {
  try {
    return action();
  } catch (const InputError& error) {
    reject(source, line, error.what());
  }
}

// The file's content, in any encoding that decode_text knows. Mistakes are rejected as above.
Campaign parse_campaign(std::string_view content, const std::string& source);

}  // namespace rotlab
