// The faults in which a write goes wrong: it fails, or it reports success and is lost, torn or misdirected.
#include <algorithm>

#include "harness/faults/write_aim.hpp"

namespace rotlab {
namespace {

enum class Unwritable { once, lasting };
constexpr auto value_names(Unwritable /*any*/) { return std::array{"once", "lasting"}; }

const auto kUnwritable = choice_option<Unwritable>({.key = "persistence", .fallback = Unwritable::lasting});

struct WriteFault {
  std::string action;  // Starts the summary.
  std::function<Mishap(const Extent&)> mishandle;
  bool lasting = false;
  std::string why_harmless = "the write that was caught left its place as it should be";
};

// A harmed place is repaired if it now holds what it should, and the last write to it did not fail. The
// audit's writes count too, so this reads the whole log.
Evidence evidence_of(Shim& shim, const WriteTrap& trap, const std::string& why_harmless,
                     bool has_unchecked_twins) {
  Evidence evidence{.why_not_reached = trap.caught.empty() ? "" : why_harmless, .intended_writes = 1};
  bool all_restored = true;
  for (const WriteTrap::Catch& write : trap.caught) {
    for (const WriteTrap::Harm& harm : write.harms) {
      const auto last = std::find_if(shim.log().rbegin(), shim.log().rend(),
                                     [&](const IoRecord& record) { return record.writes(harm.place); });
      const bool restored =
          last != shim.log().rend() && last->result == kDone && shim.peek(harm.place) == harm.rightful;
      evidence.reached = true;
      evidence.retried = evidence.retried || (write.failed && restored);
      evidence.repaired.push_back(harm.place);
      all_restored = all_restored && restored;
      const bool read = std::any_of(shim.log().rbegin(), last,
                                    [&](const IoRecord& record) { return record.reads(harm.place); });
      evidence.passed_by = evidence.passed_by || (has_unchecked_twins && !write.failed && !restored && !read);
    }
  }
  if (!all_restored) evidence.repaired.clear();
  return evidence;
}

void describe_catches(const WriteTrap& trap, Json& description) {
  std::vector<Extent> caught;
  std::vector<Extent> overwritten;
  for (const WriteTrap::Catch& write : trap.caught) {
    caught.push_back(write.extent);
    for (const WriteTrap::Harm& harm : write.harms) {
      if (harm.place != write.extent) overwritten.push_back(harm.place);
    }
  }
  description["caught"] = extents_record(caught);
  if (!overwritten.empty()) description["overwritten"] = extents_record(overwritten);
}

Injection trap_writes(SiteContext& context, const WriteFault& fault) {
  std::optional<WriteAim> aim = aim_at_writes(context);
  if (!aim) return nothing_to_damage(context.cell);
  const auto wants = [aimed = aim->wants, first = context.first_disk,
                      end = context.first_disk + context.disks](const Extent& write, ByteView data) {
    return write.disk >= first && write.disk < end && aimed(write, data);
  };
  const auto trap = std::make_shared<WriteTrap>(
      WriteTrap{.wants = wants, .mishandle = fault.mishandle, .lasting = fault.lasting});
  set_write_trap(context.shim, trap);
  const bool has_unchecked_twins = !context.site.compares_copies &&
                                   chosen_copies(context.cell) != Which::all &&
                                   context.shape.usable_disks < context.disks;
  aim->description["summary"] = fault.action + " " + aim->description["summary"].get<std::string>();
  return {.description = aim->description,
          .evidence =
              [&shim = context.shim, trap, why = fault.why_harmless, has_unchecked_twins](IoView log) {
                Evidence evidence = evidence_of(shim, *trap, why, has_unchecked_twins);
                if (!trap->caught.empty())
                  evidence.first_met = first_request(log, [&](const IoRecord& record) {
                    return record.kind == IoRecord::Kind::write && record.extent == trap->caught[0].extent;
                  });
                return evidence;
              },
          .complete = [trap](Json& description) { describe_catches(*trap, description); }};
}

Injection fail_write(SiteContext& context) {
  return trap_writes(context,
                     {.action = "set to fail",
                      .mishandle = [](const Extent&) { return Mishap{.result = std::errc::io_error}; },
                      .lasting = kUnwritable.of(context.cell) == Unwritable::lasting});
}

Injection lose_write(SiteContext& context) {
  return trap_writes(context, {.action = "set to lose", .mishandle = [](const Extent&) { return Mishap{}; }});
}

// A physical sector is stored whole or not at all, so a write within one cannot tear.
Injection tear_write(SiteContext& context) {
  const auto first_half = [sector_bytes = physical_bytes(context.sectors)](const Extent& write) {
    const std::uint64_t first = write.offset_bytes / sector_bytes;
    const std::uint64_t sectors = (write.end_bytes() + sector_bytes - 1) / sector_bytes - first;
    if (sectors == 1) return Mishap{.stored = write};
    return Mishap{.stored = {write.disk, write.offset_bytes,
                             (first + sectors / 2) * sector_bytes - write.offset_bytes}};
  };
  return trap_writes(
      context,
      {.action = "set to tear",
       .mishandle = first_half,
       .why_harmless = "the write that was caught has one physical sector, or changes only its first half"});
}

Injection misdirect_write(SiteContext& context) {
  const auto beside = [disk_bytes = context.shim.front(0).size_bytes()](const Extent& write) {
    Extent instead = write;
    instead.offset_bytes = write.offset_bytes >= write.length_bytes ? write.offset_bytes - write.length_bytes
                                                                    : write.end_bytes();
    return instead.end_bytes() <= disk_bytes ? Mishap{.stored = instead} : Mishap{};
  };
  return trap_writes(context, {.action = "set to misdirect", .mishandle = beside});
}

Fault write_fault(const std::string& name, const std::string& summary, Injection (*inject)(SiteContext&),
                  const std::vector<OptionSpec>& options = {}) {
  return {.name = name,
          .summary = summary,
          .site = SiteKind::disk,
          .options = options + std::vector<OptionSpec>{kBlock, kNth},
          .caches = Caches::cold,
          .judged_by = JudgedBy::workload_and_audit,
          .waits_for_request = true,
          .inject = injector(inject)};
}

}  // namespace

std::vector<Fault> disk_write_faults() {
  return {write_fault("disk.write-error", "fail a write", fail_write, {kUnwritable}),
          write_fault("disk.lost-write", "report success, and store nothing", lose_write),
          write_fault("disk.torn-write", "report success, and store the first half", tear_write),
          write_fault("disk.misdirected-write", "report success, and store it just before its place",
                      misdirect_write)};
}

}  // namespace rotlab
