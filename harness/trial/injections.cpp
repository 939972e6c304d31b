#include "harness/trial/injections.hpp"

#include <fmt/core.h>

namespace rotlab {
namespace {

// Gives an injector the context that it takes.
struct Caller {
  Injection operator()(const Injector<DiskContext>& inject) { return inject(disks); }
  Injection operator()(const Injector<SiteContext>& inject) {
    SiteContext context{disks, testbed.disk_site()};
    return inject(context);
  }
  Injection operator()(const Injector<MemoryContext>& inject) {
    const Kernel kernel = testbed.kernel();
    MemoryContext context{disks, kernel, *spec.target, testbed.probe()};
    return inject(context);
  }
  Injection operator()(const Injector<RecordingContext>& inject) {
    RecordingContext context{disks, testbed.recording(), spec.cell_seed};
    return inject(context);
  }

  Testbed& testbed;
  const TrialSpec& spec;
  DiskContext disks;
};

}  // namespace

// Each further fault of a trial has a seed of its own.
Injection Injections::call(const Fault& fault) {
  const FaultContext common{.cell = spec_.cell, .repeat = repeat_, .random = Random(seed_ + handles_.size())};
  return std::visit(Caller{testbed_, spec_, {common, testbed_.guest().shim(), spec_.sectors, control_}},
                    fault.inject);
}

const Injection& Injections::inject(const Fault& fault) {
  Guest& guest = testbed_.guest();
  guest.pause();
  Handle handle{.first_rule = guest.shim().next_rule(), .log_start = guest.shim().log().size()};
  handle.injection = call(fault);
  handle.end_rule = guest.shim().next_rule();
  handle.reads_log = handle.end_rule != handle.first_rule;
  handle.record = {.judged_by = fault.judged_by, .changed_memory = !handle.injection.pokes.empty()};

  std::vector<Physical> changed;
  for (const Poke& poke : handle.injection.pokes) changed.push_back(poke.address);
  if (!changed.empty()) guest.note_changes(changed);
  return handles_.emplace_back(std::move(handle)).injection;
}

void Injections::lift() {
  Guest& guest = testbed_.guest();
  guest.pause();
  for (Handle& handle : handles_) {
    if (handle.log_end) continue;
    guest.shim().lift_rules(handle.first_rule, handle.end_rule);
    handle.log_end = guest.shim().log().size();
  }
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
    const Evidence evidence =
        handle.injection.evidence(log.first(handle.log_end.value_or(log.size())).subspan(handle.log_start));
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
