#include "harness/faults/power_cut.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "harness/faults/disk_choice.hpp"
#include "injectors/disk/whole_disk.hpp"

namespace rotlab {
namespace {

enum class DiskCache { honest, ignores_flush };
constexpr auto value_names(DiskCache /*any*/) { return std::array{"honest", "ignores-flush"}; }
enum class LostDisk { none, first, last, any };
constexpr auto value_names(LostDisk /*any*/) { return std::array{"none", "first", "last", "any"}; }

const auto kDiskCache = choice_option<DiskCache>({.key = "disk_cache", .fallback = DiskCache::honest});
const auto kLostDisk = choice_option<LostDisk>({.key = "lose_disk", .fallback = LostDisk::none});

void store_write(Shim& shim, const Extent& extent, ByteView data) {
  shim.store(extent, data);
  if (!std::ranges::equal(shim.peek(extent), data))
    throw HarnessError("a write of the crash state does not read back");
}

// Adds to `harmed` the places in the log of the writes that have not landed whole.
Json describe_state(const Recording& recording, const CrashStates& states, const CrashState& state,
                    std::set<std::size_t>& harmed) {
  const CrashModel& model = states.model();
  std::vector<Extent> dropped;
  for (const std::size_t index : model.open_pieces(state.cut)) {
    if (state.landed[index]) continue;
    const CrashModel::Piece& piece = model.pieces()[index];
    if (!harmed.insert(piece.record).second && dropped.back().end_bytes() == piece.extent.offset_bytes) {
      dropped.back().length_bytes += piece.extent.length_bytes;
    } else {
      dropped.push_back(piece.extent);
    }
  }

  const auto writes =
      std::ranges::count(IoView(recording.log()).first(state.cut).subspan(recording.history().first_cut),
                         IoRecord::Kind::write, &IoRecord::kind);
  const std::string when = state.acknowledgement ? "right after an acknowledgement and " : "after ";
  Json description{{"summary", fmt::format("cut the power {}{} writes, of which {} were dropped or torn",
                                           when, writes, harmed.size())},
                   {"writes", writes},
                   {"extents", extents_record(dropped)},
                   {"moment", state.moment},
                   {"moments", model.cuts().size()},
                   {"acknowledgements", states.acknowledgements()}};
  if (const std::size_t done = recording.promises_for(state).operations_done; done > 0)
    description["operations_done"] = done;
  if (state.acknowledgement) description["acknowledgement"] = *state.acknowledgement;
  if (const auto count = states.count()) {
    description["states"] = *count;
  } else {
    description["states_log10"] = states.log10_of_bound();
  }
  return description;
}

std::optional<std::size_t> choose_lost_disk(RecordingContext& context) {
  const LostDisk which = kLostDisk.of(context.cell);
  if (which == LostDisk::none) return std::nullopt;
  if (which == LostDisk::any) return context.random.below(context.disks);
  return which == LostDisk::first ? 0 : context.disks - 1;
}

// Trials take the states in turn. One that cuts its own run draws them from its own seed, and starts over
// when there are no more.
const CrashState* choose_state(const RecordingContext& context, CrashStates& states) {
  const CrashState* state = states.at(context.repeat);
  if (state != nullptr || context.cell_seed) return state;
  std::size_t count = 1;
  while (states.at(count) != nullptr) ++count;
  return states.at(context.repeat % count);
}

DiskTraits traits_of(const Cell& cell, Sectors sectors) {
  return {.honours_flushes = kDiskCache.of(cell) == DiskCache::honest,
          .sector_bytes = physical_bytes(sectors)};
}

Injection cut_power(RecordingContext& context, const std::set<std::size_t>& spared) {
  const DiskTraits traits = traits_of(context.cell, context.sectors);
  CrashStates& states =
      context.recording.states(traits, context.cell_seed ? *context.cell_seed : context.random.next());
  const CrashState* chosen = choose_state(context, states);
  if (chosen == nullptr) throw NoSuchTrial();
  CrashState state = *chosen;
  for (std::size_t index = 0; index < state.landed.size(); ++index) {
    const CrashModel::Piece& piece = states.model().pieces()[index];
    if (spared.contains(piece.record)) state.landed[index] = true;
    if (!state.landed[index]) continue;
    if (const History& history = context.recording.history();
        piece.record < history.first_cut && !history.starts_settled) {
      context.shim.store_beneath_damage(piece.extent, piece.data);
    } else {
      store_write(context.shim, piece.extent, piece.data);
    }
  }

  Injection injection{.evidence = constant({.reached = true}),
                      .strain = traits.honours_flushes ? Strain::honest_cut : Strain::harsh_cut,
                      .cut = state.cut,
                      .promises = context.recording.promises_for(state)};
  injection.description = describe_state(context.recording, states, state, injection.dropped);
  if (const auto lost = choose_lost_disk(context)) {
    injection.strain = Strain::harsh_cut;
    injection.failed_disks = {*lost};
    context.shim.add_rule(*lost, std::make_unique<DeadDisk>());
    injection.description["summary"].get_ref<std::string&>() += fmt::format(", and lost disk {}", *lost);
  }
  return injection;
}

}  // namespace

CrashStates& crash_states_of(Recording& recording, const Cell& cell, Sectors sectors,
                             std::uint64_t cell_seed) {
  return recording.states(traits_of(cell, sectors), cell_seed);
}

Fault power_cut() { return cut_that_spares({}); }

Fault cut_that_spares(const std::set<std::size_t>& writes) {
  OptionSpec node = kNode;
  node.fallback = "all";
  return {.name = "power.cut",
          .summary = "lose the power at some moment of the workload",
          .options = {kDiskCache, kLostDisk, node},
          .judged_by = JudgedBy::workload_and_audit,
          .fails_a_disk = [](const Cell& cell) { return kLostDisk.of(cell) != LostDisk::none; },
          .inject = Injector<RecordingContext>(
              [writes](RecordingContext& context) { return cut_power(context, writes); })};
}

Fault cut_at(std::size_t cut, KeptWrites kept) {
  Fault fault = power_cut();
  fault.inject.emplace<Injector<RecordingContext>>([cut, kept](RecordingContext& context) {
    const IoView log = IoView(context.recording.log()).first(cut);
    const std::vector<std::size_t> safe_from =
        first_safe_cuts(log, true, context.recording.history().first_cut);
    for (std::size_t index = 0; index < cut; ++index) {
      if (log[index].kind == IoRecord::Kind::write && (kept == KeptWrites::all || safe_from[index] <= cut))
        store_write(context.shim, log[index].extent, log[index].data);
    }
    const char* summary = kept == KeptWrites::all
                              ? "cut the power, and kept every write"
                              : "cut the power, and kept the writes that a flush had followed";
    return Injection{.description = {{"summary", summary}},
                     .evidence = constant({.reached = true}),
                     .strain = Strain::honest_cut,
                     .cut = cut,
                     .promises = context.recording.promises_at(cut)};
  });
  return fault;
}

}  // namespace rotlab
