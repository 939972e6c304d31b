// A campaign file, read and checked for all that needs no knowledge of targets, faults or workloads.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "common/error.hpp"
#include "common/files.hpp"
#include "common/guest_build.hpp"
#include "common/json.hpp"
#include "common/requirement.hpp"
#include "common/target_options.hpp"
#include "harness/program/program.hpp"

namespace rotlab {

// A value with the line that it stands on, for error messages.
template <typename Value>
struct Located {
  Value value;
  int line = 0;
};

struct GuestSettings {
  std::uint64_t memory_bytes = std::uint64_t{256} << 20;
  std::string cpu_model;  // As QEMU names it. Empty for the usual one.
  std::size_t cpus = 1;
  GuestBuild build;
  int line = 0;
};

// A [target.NAME] table.
struct TargetVariant {
  std::string name;
  Located<std::string> base;
  TargetOptions options;
  std::optional<GuestSettings> guest;  // The campaign's, with the keys that this target gives otherwise.
};

// A [workload.NAME] table. Its commands are for the guest's shell, and each follows the prelude.
struct Application {
  std::string name;
  int line = 0;
  std::string summary;
  Strings packages;
  std::map<std::string, HostFile> files;  // By their name in the guest.
  std::string prelude;
  std::string setup;
  std::string run;
  std::string check;
  int rounds = 1;
  std::string judge;   // In place of `check`.
  bool atomic = true;  // Whether a round that was not acknowledged must be there whole or not at all.
  std::string user;    // Empty for root.
  std::optional<Seconds> timeout;
  // The least that the guest and each disk must have.
  std::uint64_t memory_bytes = 0;
  std::uint64_t disk_bytes = 0;
  // Of a service. All but the first may be empty.
  std::string start;
  std::string ready;
  std::string stop;
  std::string populate;
  int nodes = 1;

  bool is_service() const { return !start.empty(); }
};

// A [program.NAME] table.
struct NamedProgram {
  std::string name;
  int line = 0;
  std::string summary;
  Program program;
  Strings warnings;  // Each reads "SOURCE:LINE: warning: cause".
};

struct OwnWorkloads {
  std::vector<Application> applications;
  std::vector<NamedProgram> programs;
};

// An [[experiment]] table: its values by key. A single value is a list of one.
struct Experiment {
  int line = 0;
  std::map<std::string, Located<std::vector<Located<Json>>>> keys;  // All but `require`.
  std::vector<Requirement> require;
};

// A [scenario.NAME] table. Each step has its keys as an experiment does.
struct ScenarioTable {
  std::string name;
  int line = 0;
  std::vector<Experiment> steps;
};

// The key `repeat`: a number of trials, or "all". With neither, each cell has its fault's default.
struct Repeat {
  std::optional<int> trials;
  bool all = false;
};

struct Campaign {
  const GuestSettings& guest_of(const std::string& target) const;

  std::string source;  // The file's name, for error messages.
  std::string text;
  std::string name;
  std::int64_t seed = 1;
  Repeat repeat;
  GuestSettings guest;
  std::vector<TargetVariant> variants;
  OwnWorkloads own;
  std::vector<ScenarioTable> scenarios;
  std::vector<Experiment> experiments;
  Path folder;                     // Where the files that it names are. Empty if it names none.
  std::map<Path, int> file_lines;  // Where it names each.
};

inline constexpr std::size_t kMostCampaignBytes = 1 << 20;
inline constexpr std::size_t kMostScenarioSteps = 32;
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

// One that only lends its guest and targets to a search needs no experiment.
enum class CampaignUse { run, lend };

// The file's content, in UTF-8. Mistakes are rejected as above.
// Files that it names are read, from `folder` or else the current one.
Campaign parse_campaign(std::string_view content, const std::string& source, const Path& folder = {},
                        CampaignUse use = CampaignUse::run);

// Its first step, for a text that has been accepted before. No file is read: each HostFile has only its path.
Campaign parse_campaign_text(std::string_view content, const std::string& source, const Path& folder = {});

// The guest with the keys of a text's [guest] table on top. Its files are read, from the current folder.
GuestSettings guest_with(const GuestSettings& guest, std::string_view text, const std::string& source);

// The lender's guest and targets, with that program as the only workload, under a search's name for it.
Campaign campaign_for_search(const Campaign& lender, const Program& program);

// NAME.db in the current folder, with an underscore for each slash or control character of the name.
Path default_database(const Campaign& campaign);

// A file of [workload.NAME] tables alone.
std::vector<Application> parse_applications(std::string_view content, const std::string& source);

}  // namespace rotlab
