#include "harness/trial/injections.hpp"

#include <fmt/core.h>

#include "harness/faults/disk_choice.hpp"

namespace rotlab {
namespace {

// False if none is left.
bool keep_working_copies(DiskSite& site, Shim& shim) {
  for (DiskPiece& piece : site)
    std::erase_if(piece.copies, [&](const Extent& copy) { return !shim.front(copy.disk).works(); });
  std::erase_if(site, [](const DiskPiece& piece) { return piece.copies.empty(); });
  return !site.empty();
}

// Gives an injector the context that it takes.
struct Caller {
  Injection operator()(const Injector<DiskContext>& inject) { return inject(disks); }
  Injection operator()(const Injector<SiteContext>& inject) {
    site = testbed.disk_site(number, out);
    if (!site.pieces.empty() && !keep_working_copies(site.pieces, disks.shim)) return no_working_copy();
    SiteContext context{disks, site};
    return inject(context);
  }
  Injection operator()(const Injector<MemoryContext>& inject) {
    const Kernel kernel = testbed.kernel();
    MemoryContext context{disks, kernel, *spec.target, testbed.probe()};
    return inject(context);
  }
  Injection operator()(const Injector<RecordingContext>& inject) {
    RecordingContext context = own_run != nullptr
                                   ? RecordingContext{disks, *own_run}
                                   : RecordingContext{disks, testbed.recording(), spec.cell_seed};
    return inject(context);
  }

  Testbed& testbed;
  const TrialSpec& spec;
  DiskContext disks;
  int number;
  const DiskSet& out;
  Recording* own_run;
  LocatedSite& site;
};

}  // namespace

// Each further fault of a trial has a seed of its own.
const Injection& Injections::inject(const step::Inject& step, const DiskSet& out, Recording* own_run) {
  static const Sequel kNothing;
  Guest& guest = testbed_.guest();
  guest.pause();
  Cell cell = step.number == 0 ? spec_.cell : spec_.scenario.at(step.number - 1).cell;
  cell.target = spec_.cell.target;
  const auto sequel = control_.after_step.find(step.number);
  const DiskContext context{{.cell = cell, .repeat = repeat_, .random = Random(seed_ + handles_.size())},
                            guest.shim(),
                            spec_.sectors,
                            (sequel != control_.after_step.end() ? sequel->second : kNothing).writes,
                            spec_.target->shape()};
  Handle& handle = handles_.emplace_back(
      Handle{.first_rule = guest.shim().next_rule(), .log_start = guest.shim().log().size()});
  handle.injection = std::visit(Caller{testbed_, spec_, context, step.number, out, own_run, handle.site},
                                step.fault->inject);
  handle.end_rule = guest.shim().next_rule();
  handle.reads_log = handle.end_rule != handle.first_rule;
  handle.record = {.judged_by = step.fault->judged_by,
                   .changed_memory = !handle.injection.pokes.empty(),
                   .step = step.number};
  std::vector<Physical> changed;
  for (const Poke& poke : handle.injection.pokes) changed.push_back(poke.address);
  if (!changed.empty()) guest.note_changes(changed);
  return handle.injection;
}

void Injections::lift(Handle& handle) {
  if (handle.log_end) return;
  Guest& guest = testbed_.guest();
  guest.pause();
  guest.shim().lift_rules(handle.first_rule, handle.end_rule);
  handle.log_end = guest.shim().log().size();
}

void Injections::lift() {
  for (Handle& handle : handles_) lift(handle);
}

DiskSet Injections::failed_disks() const {
  DiskSet disks;
  for (const Handle& handle : handles_) {
    if (!handle.log_end)
      disks.insert(handle.injection.failed_disks.begin(), handle.injection.failed_disks.end());
  }
  return disks;
}

void Injections::revive_disks(bool as_new) {
  const DiskSet disks = failed_disks();
  for (Handle& handle : handles_) {
    if (handle.log_end || handle.injection.failed_disks.empty()) continue;
    lift(handle);
    handle.was_replaced = as_new;
  }
  for (const std::size_t disk : as_new ? disks : DiskSet()) testbed_.guest().shim().replace_disk(disk);
}

void Injections::take_evidence(Phase phase) {
  const Shim& shim = testbed_.guest().shim();
  const IoView log = shim.log();
  for (Handle& handle : handles_) {
    if (handle.reads_log && shim.log_is_full()) {
      throw HarnessError(
          fmt::format("the disks served more than the {} requests that their log holds: shorten the workload",
                      Shim::kMostRecords));
    }
    Evidence evidence =
        handle.injection.evidence(log.first(handle.log_end.value_or(log.size())).subspan(handle.log_start));
    evidence.reached = evidence.reached || handle.was_replaced;
    handle.record.evidence[phase] = evidence;
    any_reached_ = any_reached_ || evidence.reached;
  }
}

std::vector<InjectionRecord> Injections::records() const {
  std::vector<InjectionRecord> records;
  for (const Handle& handle : handles_) {
    Json& description = records.emplace_back(handle.record).description;
    description = handle.injection.description;
    if (handle.injection.complete) handle.injection.complete(description);
  }
  return records;
}

}  // namespace rotlab
