// One cell of the outcome matrix: what planning produces, the runner runs and the store keeps.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "common/host_file.hpp"
#include "common/json.hpp"
#include "common/outcome.hpp"
#include "common/requirement.hpp"

namespace rotlab {

// A whole number below 2^48, so that spreadsheets and JavaScript keep it exact.
using TrialId = std::int64_t;

struct Cell {
  std::string target;
  std::string fault;
  std::string site;    // Empty for a fault that has none.
  std::string copies;  // Empty for a fault that does not act on copies.
  std::string workload;
  // Further axes, by campaign key: {"bit": 41}. Sizes are in bytes, durations in seconds. A key that has a
  // default is here whether or not the campaign gives it.
  Json axes = Json::object();

  bool audit = true;
  std::vector<Outcome> expect;  // Empty when anything is allowed.
  int experiment = 0;           // The first [[experiment]] that names this cell, from 0.
  // A hash of all else that shapes the cell's trials: the guest, the definitions of its target and workload,
  // and `audit`.
  std::string setup;
  std::vector<Requirement> require;   // By column name.
  bool sampled = false;               // Its experiment has drawn it from a larger cross product.
  std::vector<std::string> defaults;  // The keys of `axes` that have their default value.

  // It has a trial for each crash state, write or call. It is planned with one, and a run counts the others.
  bool tries_all = false;

  bool gated() const { return !expect.empty() || !require.empty(); }
};

// What tells a cell from the others of its campaign. The descriptions below are for people.
std::string key_of(const Cell& cell);
// The same without the keys that only say how a fault is observed: `watch`, `prune` and `states`.
std::string key_of_faults(Cell cell);
// The cell without the axes that have their default value. Descriptions, trial ids and seeds are made from
// this, so a key that rotlab gains does not change them.
Cell without_defaults(Cell cell);

// Whether its site is a field of a structure on disk, such as "file.ext4_inode.i_mode".
bool is_field_on_disk(const Cell& cell);

// "41", "10s" or "64MiB".
std::string describe_axis(const std::string& key, const Json& value);
// "bit=41", or "duration=10s flips=16".
std::string describe_axes(const Json& axes);
// "zfs memory.flip file.znode.z_pflags bit=41 read".
std::string describe(const Cell& cell);

struct PlannedTrial {
  TrialId id = 0;
  std::size_t cell = 0;    // An index into the plan's cells.
  int repeat = 0;          // From 0.
  std::uint64_t seed = 0;  // Below 2^48, like the id.
};

// Over how many independently made starting states the cell's trials are spread.
inline int states_of(const Cell& cell) { return cell.axes.value("states", 1); }
// Which of those a trial starts from, from 0.
inline int state_of(const Cell& cell, const PlannedTrial& trial) { return trial.repeat % states_of(cell); }

// A combination that the campaign names and that cannot apply.
struct SkippedCell {
  Cell cell;
  std::string reason;
};

// A file or folder of the host that a campaign uses.
struct NamedFile {
  std::string role;      // "[guest] kernel", or "[workload.NAME] files: run.sh".
  std::string workload;  // Empty for a file of the guest, which every cell uses.
  HostFile file;
};

struct Plan {
  std::string name;
  std::string text;  // The campaign file, in UTF-8.
  std::int64_t seed = 0;
  std::vector<Cell> cells;
  std::vector<PlannedTrial> trials;
  std::vector<SkippedCell> skipped;
  std::string folder;  // Where the files that the text names are. Empty if it names none.
  std::vector<NamedFile> files;
  std::vector<std::string> warnings;  // Each reads "SOURCE:LINE: warning: cause".
  std::string emulated;  // A key or a fault of the campaign that works only in an emulated guest, if any.
  // Names the settings of a cell that an earlier text of the campaign gives otherwise: "[guest] memory".
  std::function<std::vector<std::string>(const Cell& cell, const std::string& earlier_text)> changed_settings;
};

}  // namespace rotlab
