// A fault joins what a target knows of where things are to an injector that can damage them.
//
// It says what it needs by the context that its `inject` takes, and only that is made ready for it.
#pragma once

#include <variant>

#include "common/random.hpp"
#include "common/sectors.hpp"
#include "harness/faults/recording.hpp"
#include "harness/faults/write_survey.hpp"
#include "harness/plan/option.hpp"
#include "harness/verdict/record.hpp"
#include "injectors/disk/shim.hpp"
#include "injectors/memory/processors.hpp"
#include "targets/target.hpp"

namespace rotlab {

// What every fault gets. The guest is paused.
struct FaultContext {
  const Cell& cell;
  int repeat = 0;
  Random random;  // The source of every choice.
};

struct DiskContext : FaultContext {
  Shim& shim;
  Sectors sectors;
  const WriteSurvey& control;  // Of what follows, with no fault.
  Shape shape;
  // Those of the shim's disks that are the target's. In a cluster, they are of the node that is hit.
  std::size_t first_disk = 0;
  std::size_t disks = shim.disks();
};

struct LocatedField {
  StoredStructure structure;
  FieldLayout layout;
};

// How the control wrote the blocks of a site.
struct ControlWrites {
  std::vector<Extent> requests;  // All its writes, to any place.
  // What each copy of each block held in the end, by its disk and its offset.
  std::map<std::pair<std::size_t, std::uint64_t>, Bytes> contents;
};

// The cell's disk site, on the disks as they are.
struct LocatedSite {
  DiskSite pieces;
  bool compares_copies = true;        // As the target says.
  std::vector<Extent> read_by_mount;  // What the starting state's mount has read.
  bool is_touched = false;            // It is those blocks of some files that the control read or wrote.
  std::optional<LocatedField> field;  // In place of pieces.
  std::shared_ptr<const ControlWrites> written;  // Null unless the site is the blocks that the control wrote.
};

struct SiteContext : DiskContext {
  const LocatedSite& site;
};

// It lasts as long as the trial, so a trap may refer to it.
struct MemoryContext : DiskContext {
  Kernel kernel;
  const Target& target;
  const Probe& probe;
  Processors& processors;
  const Functions& functions;                      // Empty unless the cell names one.
  std::function<const Action&()> running_request;  // The name and the actor of the one that is being served.
  std::optional<MemorySite> site;                  // The cell's, if it has been found already.
};

// The disks are as they were before the recorded run.
struct RecordingContext : DiskContext {
  Recording& recording;
  // Equal for all the trials of a cell, which share the recording. Nothing where it is of this trial's own
  // run.
  std::optional<std::uint64_t> cell_seed;
};

// A cell has fewer ways to inject its fault than it has repeats. The trial leaves the plan.
struct NoSuchTrial : std::runtime_error {
  NoSuchTrial() : std::runtime_error("the recording of the workload has fewer crash states") {}
};

// A fault that is in place.
struct Injection {
  Json description;  // As TrialResult has it.
  // From the requests that the disks have served between the injection and its lifting, or now.
  std::function<Evidence(IoView log)> evidence;
  // Adds to the description what only the run can tell, such as which writes were caught.
  std::function<void(Json&)> complete;
  // A fault that has traps ends them when it is lifted. Until then, it is told of each fresh guest.
  std::function<void()> lift;
  std::function<void()> meet_fresh_guest;
  Strain strain = Strain::damage;
  bool changes_memory = false;
  std::vector<Poke> pokes;  // What it has changed in RAM at once.
  std::string awaited;      // The workload starts only when the kernel has printed this.
  // For a field on disk: what makes the same change again on the starting disks, and the complaint that would
  // show its recomputed checksum to be wrong.
  std::function<void()> store_again;
  Strings refusal;
  Seconds slowdown{0};  // How much longer a request may rightly take.
  DiskSet failed_disks;
  std::optional<std::size_t> cut;  // The place in the recording's log at which the power went.
  Promises promises;               // What the workload had been told by then.
  std::set<std::size_t> dropped;   // The writes in that log that the cut has dropped or torn.
};

// Throws a HarnessError unless the fault has landed.
template <typename Context>
using Injector = std::function<Injection(Context&)>;

enum class Caches { warm, cold };
// Whether its site can be a field on disk.
enum class Fields { never, also, only };

struct Fault {
  std::string name;
  std::string summary;
  SiteKind site = SiteKind::none;
  std::vector<OptionSpec> options;
  Caches caches = Caches::warm;                      // When the workload starts.
  bool (*wants_cold_caches)(const Cell&) = nullptr;  // All the same, in some cells.
  bool can_do_without_site = false;
  Fields fields = Fields::never;
  bool always_traps = false;           // Others do so only with certain keys.
  bool asks_if_usable = false;         // rotlab tries to use the file system when the workload has ended.
  bool damages_stored_blocks = false;  // A service has to be started again to meet it.
  JudgedBy judged_by = JudgedBy::workload;
  // It does nothing until the guest makes the request that it waits for. If none does, there is nothing to
  // audit.
  bool waits_for_request = false;
  bool (*fails_a_disk)(const Cell&) = nullptr;  // Null if it never does.
  std::variant<Injector<DiskContext>, Injector<SiteContext>, Injector<MemoryContext>,
               Injector<RecordingContext>>
      inject;

  template <typename Context>
  bool needs() const {
    return std::holds_alternative<Injector<Context>>(inject);
  }
};

// A function that takes a plainer context would fit several of the alternatives, so this names its own.
template <typename Context>
decltype(Fault::inject) injector(Injection (*inject)(Context&)) {
  return decltype(Fault::inject)(std::in_place_type<Injector<Context>>, inject);
}

// In the order in which they are listed.
const std::vector<Fault>& faults();
const Fault& no_fault();

// Each is defined in a file of its own.
Fault disk_flip();
Fault disk_set();
std::vector<Fault> disk_overwrites();
Fault disk_read_error();
std::vector<Fault> disk_write_faults();
std::vector<Fault> whole_disk_faults();
Fault disk_flush_error();
Fault disk_sector_errors();
Fault memory_flip();
Fault memory_scribble();
Fault memory_random();
Fault memory_stuck();
Fault memory_ecc();
Fault kernel_fail();
Fault power_cut();

// Evidence that never changes.
inline auto constant(Evidence evidence) {
  return [evidence = std::move(evidence)](IoView /*log*/) { return evidence; };
}

inline const Option<Json> kNode{{.key = "node", .kind = OptionSpec::Kind::node, .fallback = 0}};
// Which of a cluster's `nodes` the fault is put into, in turn. Throws NotApplicable if there is no such node.
// A fault that hits the whole guest is put in once, and has none.
std::vector<int> nodes_hit(const Fault& fault, const Cell& cell, int nodes);

inline const Option<std::string> kAt{{.key = "at", .kind = OptionSpec::Kind::moment}};
inline const Option<bool> kWatch{{.key = "watch", .kind = OptionSpec::Kind::flag, .fallback = false}};
inline const Option<bool> kPrune{{.key = "prune", .kind = OptionSpec::Kind::flag, .fallback = false}};
// The key, or else the fault, by which the cell stops its guest with traps. Empty if it does not.
std::string why_it_traps(const Fault& fault, const Cell& cell);
// Whether its site or its moment is a function.
bool names_a_function(const Cell& cell);

inline const Option<Json> kNthCall{
    {.key = "nth", .kind = OptionSpec::Kind::ordinal, .fallback = 1, .least = 1, .most = 100'000}};

inline const Option<std::uint64_t> kBit{{.key = "bit", .kind = OptionSpec::Kind::bit}};
// The cell's `bit`, or a random one, below `bits`.
std::uint64_t chosen_bit(FaultContext& context, std::uint64_t bits);

}  // namespace rotlab
