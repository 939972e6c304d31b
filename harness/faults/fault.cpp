#include "harness/faults/fault.hpp"

#include <fmt/core.h>

namespace rotlab {

namespace {

Injection inject_nothing(DiskContext& /*context*/) {
  return {.description = {{"summary", "no fault"}}, .evidence = constant({}), .strain = Strain::none};
}

}  // namespace

const Fault& no_fault() {
  static const Fault none{.name = "none",
                          .summary = "no fault at all",
                          .judged_by = JudgedBy::workload_and_audit,
                          .inject = injector(inject_nothing)};
  return none;
}

const std::vector<Fault>& faults() {
  static const std::vector<Fault> known = [] {
    auto on_disks = std::vector{disk_flip(), disk_set()} + disk_overwrites() +
                    std::vector{disk_read_error()} + disk_write_faults() + whole_disk_faults() +
                    std::vector{disk_flush_error(), disk_sector_errors()};
    for (Fault& fault : on_disks) fault.options.push_back(kNode);
    return std::vector{no_fault()} + on_disks +
           std::vector{memory_flip(), memory_scribble(), memory_random(), memory_stuck(),
                       memory_ecc(),  kernel_fail(),     power_cut()};
  }();
  return known;
}

std::vector<int> nodes_hit(const Fault& fault, const Cell& cell, int nodes) {
  const Json node = kNode.of(cell);
  if (node.is_number() && node >= nodes)
    throw NotApplicable(
        fmt::format("the workload has {}, and so no node {}", counted(nodes, "node"), to_text(node)));
  if (fault.needs<RecordingContext>() && cell.axes.value(kNode.key, Json()).is_number() && nodes > 1)
    throw NotApplicable("the nodes share one guest, so they can lose their power only together");
  if (fault.needs<RecordingContext>() || std::ranges::count(fault.options, kNode.key, &OptionSpec::key) == 0)
    return {};
  std::vector<int> hit;
  for (int each = 0; each < nodes; ++each) {
    if (node == "all" || node == each) hit.push_back(each);
  }
  return hit;
}

std::string why_it_traps(const Fault& fault, const Cell& cell) {
  if (fault.always_traps) return fault.name;
  if (kAt.find(cell)) return "the key " + kAt.key;
  if (kWatch.of(cell)) return "the key " + kWatch.key;
  return kPrune.of(cell) ? "the key " + kPrune.key : "";
}

bool names_a_function(const Cell& cell) {
  return cell.site.starts_with(kCallPrefix) || kAt.find(cell).value_or("").starts_with(kCallPrefix);
}

std::uint64_t chosen_bit(FaultContext& context, std::uint64_t bits) {
  require_arrival(bits > 0, context.cell.site);
  const std::uint64_t bit = kBit.find(context.cell).value_or(context.random.below(bits));
  if (bit >= bits)
    throw NotApplicable(fmt::format("{} has no bit {}: it has {} bits", context.cell.site, bit, bits));
  return bit;
}

}  // namespace rotlab
