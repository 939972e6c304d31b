#include "harness/faults/stored_damage.hpp"

#include <algorithm>

#include "injectors/disk/corruption.hpp"

namespace rotlab {
namespace {

bool reads_any(IoView log, const std::vector<Extent>& places) {
  return std::ranges::any_of(
      places, [&](const Extent& place) { return history_of(log, place).first_read.has_value(); });
}

bool overlap(const std::vector<Extent>& some, const std::vector<Extent>& others) {
  return std::ranges::find_first_of(some, others, &Extent::overlaps) != some.end();
}

}  // namespace

EvidenceSource watch_extents(Shim& shim, const std::vector<Extent>& damaged,
                             const std::vector<Extent>& twins) {
  std::vector<Bytes> originals(damaged.size());
  std::ranges::transform(damaged, originals.begin(),
                         [&](const Extent& extent) { return shim.peek(extent.whole_sectors()); });
  return [&shim, damaged, twins, originals](IoView log) {
    Evidence evidence;
    bool all_restored = true;
    std::size_t first_read = log.size();
    for (std::size_t index = 0; index < damaged.size(); ++index) {
      const ExtentHistory history = history_of(log, damaged[index]);
      if (!history.first_read) continue;
      evidence.reached = true;
      evidence.retried = evidence.retried || history.retried;
      evidence.repaired.push_back(damaged[index]);
      first_read = std::min(first_read, *history.first_read);
      // A block that is freed and used again is rewritten too, but with something else.
      all_restored =
          all_restored && history.rewritten && shim.peek(damaged[index].whole_sectors()) == originals[index];
    }
    if (!all_restored) evidence.repaired.clear();
    if (evidence.reached) evidence.first_met = first_read;
    std::ranges::copy_if(twins, std::back_inserter(evidence.twins_read),
                         [&](const Extent& twin) { return reads_any(log.subspan(first_read), {twin}); });
    return evidence;
  };
}

EvidenceSource watch_block(const SiteContext& context, const std::vector<Extent>& damaged,
                           const std::vector<Extent>& twins) {
  return [watch = watch_extents(context.shim, damaged, twins), damaged, twins,
          &site = context.site](IoView log) {
    Evidence evidence = watch(log);
    if (evidence.reached) return evidence;
    if (damaged.empty()) {
      evidence.why_not_reached = "the block already held those bytes";
    } else if (reads_any(log, twins)) {
      evidence.why_not_reached = "the workload read another copy of that block";
    } else if (overlap(damaged, site.read_by_mount)) {
      evidence.why_not_reached =
          "the mount had read that block before the fault, and it was not read again; the workload mount "
          "reaches it";
    }
    return evidence;
  };
}

EvidenceSource corrupt(SiteContext& context, const ChosenBlock& block,
                       const std::function<void(Bytes&)>& damage) {
  Shim& shim = context.shim;
  std::vector<Extent> changed;
  std::vector<Bytes> contents;
  for (const Extent& copy : block.copies) {
    const Bytes before = shim.peek(copy);
    Bytes after = before;
    damage(after);
    // Bytes that stay as they were are no fault, and reading them does not reach one.
    const auto first = std::mismatch(after.begin(), after.end(), before.begin()).first;
    const auto end = std::mismatch(after.rbegin(), after.rend(), before.rbegin()).first.base();
    if (first >= end) continue;
    changed.push_back(
        {copy.disk, copy.offset_bytes + (first - after.begin()), static_cast<std::uint64_t>(end - first)});
    contents.emplace_back(first, end);
  }

  EvidenceSource watch = watch_block(context, changed, block.twins);
  for (std::size_t index = 0; index < changed.size(); ++index) {
    shim.add_rule(changed[index].disk,
                  std::make_unique<Corruption>(changed[index].offset_bytes, contents[index]));
    if (shim.peek(changed[index]) != contents[index]) throw HarnessError("the damage does not read back");
  }
  if (context.site.compares_copies) return watch;
  return [watch, changed, twins = block.twins](IoView log) {
    Evidence evidence = watch(log);
    evidence.passed_by =
        !evidence.reached && reads_any(log, twins) &&
        std::ranges::any_of(changed, [&](const Extent& place) { return !history_of(log, place).rewritten; });
    evidence.twins_read.clear();
    return evidence;
  };
}

}  // namespace rotlab
