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
    site = testbed.disk_site(number, node, out);
    if (!site.pieces.empty() && !keep_working_copies(site.pieces, disks.shim)) return no_working_copy();
    SiteContext context{disks, site};
    return inject(context);
  }
  Injection operator()(const Injector<MemoryContext>& inject) {
    return inject(memory.emplace(
        MemoryContext{disks, testbed.kernel(), *spec.target, testbed.probe(), testbed.guest(),
                      testbed.functions(), [&own = session]() -> const Action& { return own.running(); }}));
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
  int node;
  const DiskSet& out;
  Recording* own_run;
  const Session& session;
  LocatedSite& site;
  std::optional<MemoryContext>& memory;
};

}  // namespace

Effect Injections::inject(const step::Inject& step, const DiskSet& out, Recording* own_run) {
  testbed_.guest().pause();
  Cell cell = step.number == 0 ? spec_.cell : spec_.scenario.at(step.number - 1).cell;
  cell.target = spec_.cell.target;
  const std::vector<int> hit = nodes_hit(*step.fault, cell, spec_.nodes);
  std::vector<std::optional<int>> nodes(hit.begin(), hit.end());
  if (nodes.empty()) nodes.emplace_back();
  Effect effect;
  for (const std::optional<int> node : nodes) {
    const Injection& injection = inject_into(node, step, cell, out, own_run);
    effect.slowdown += injection.slowdown;
    effect.failed_disks.insert(injection.failed_disks.begin(), injection.failed_disks.end());
    effect.cut = injection.cut;
    effect.promises = injection.promises;
    effect.awaited = injection.awaited;
    effect.strain = injection.strain;
  }
  return effect;
}

// Each further fault of a trial has a seed of its own.
const Injection& Injections::inject_into(std::optional<int> node, const step::Inject& step, const Cell& cell,
                                         const DiskSet& out, Recording* own_run) {
  static const WriteSurvey kNothing;
  Guest& guest = testbed_.guest();
  const auto sequel = control_.after_step.find(step.number);
  const bool has_survey =
      sequel != control_.after_step.end() && sequel->second.writes.contains(node.value_or(0));
  const std::size_t disks = guest.shim().disks() / spec_.nodes;
  const Random random(seed_ + handles_.size());
  Handle& handle = handles_.emplace_back(
      Handle{.cell = cell, .first_rule = guest.shim().next_rule(), .log_start = guest.shim().log().size()});
  const DiskContext context{{.cell = handle.cell, .repeat = repeat_, .random = random},
                            guest.shim(),
                            spec_.sectors,
                            has_survey ? sequel->second.writes.at(node.value_or(0)) : kNothing,
                            spec_.target->shape(),
                            node.value_or(0) * disks,
                            disks};
  try {
    handle.injection = std::visit(Caller{testbed_, spec_, context, step.number, node.value_or(0), out,
                                         own_run, session_, handle.site, handle.memory},
                                  step.fault->inject);
  } catch (...) {
    handles_.pop_back();
    throw;
  }
  handle.end_rule = guest.shim().next_rule();
  handle.reads_log = handle.end_rule != handle.first_rule;
  handle.record = {.judged_by = step.fault->judged_by,
                   .changed_memory = handle.injection.changes_memory,
                   .step = step.number,
                   .node = node,
                   .log_start = handle.log_start,
                   .dropped = handle.injection.dropped,
                   .has_failed_a_disk = !handle.injection.failed_disks.empty(),
                   .refusal = handle.injection.refusal,
                   .strain = handle.injection.strain,
                   .may_lose_writes = step.fault->waits_for_request};
  return handle.injection;
}

void Injections::lift(Handle& handle) {
  if (handle.log_end) return;
  Guest& guest = testbed_.guest();
  guest.pause();
  guest.shim().lift_rules(handle.first_rule, handle.end_rule);
  if (handle.injection.lift) handle.injection.lift();
  handle.log_end = guest.shim().log().size();
}

void Injections::lift() {
  for (Handle& handle : handles_) lift(handle);
}

void Injections::meet_fresh_guest() {
  for (const Handle& handle : handles_) {
    if (!handle.log_end && handle.injection.meet_fresh_guest) handle.injection.meet_fresh_guest();
  }
}

void Injections::store_again() {
  for (const Handle& handle : handles_) {
    if (handle.injection.store_again) handle.injection.store_again();
  }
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

Evidence Injections::evidence_of(const Handle& handle) const {
  const IoView log = testbed_.guest().shim().log();
  Evidence evidence =
      handle.injection.evidence(log.first(handle.log_end.value_or(log.size())).subspan(handle.log_start));
  evidence.reached = evidence.reached || handle.was_replaced;
  return evidence;
}

bool Injections::any_reached_so_far() const {
  return std::ranges::any_of(handles_, [&](const Handle& handle) { return evidence_of(handle).reached; });
}

void Injections::take_evidence(Phase phase) {
  const Shim& shim = testbed_.guest().shim();
  for (Handle& handle : handles_) {
    if (handle.reads_log && shim.log_is_full()) {
      throw HarnessError(
          fmt::format("the disks served more than the {} requests that their log holds: shorten the workload",
                      Shim::kMostRecords));
    }
    const Evidence evidence = evidence_of(handle);
    handle.record.evidence[phase] = evidence;
    any_reached_ = any_reached_ || evidence.reached;
  }
}

std::vector<InjectionRecord> Injections::records() const {
  std::vector<InjectionRecord> records;
  for (const Handle& handle : handles_) {
    Json& description = records.emplace_back(handle.record).description;
    description = handle.injection.description;
    if (handle.record.step > 0 && !handle.cell.site.empty()) description["site"] = handle.cell.site;
    if (handle.injection.complete) handle.injection.complete(description);
  }
  return records;
}

}  // namespace rotlab
