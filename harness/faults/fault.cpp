#include "harness/faults/fault.hpp"

#include <fmt/core.h>

namespace rotlab {

namespace {

Injection inject_nothing(DiskContext& /*context*/) {
  return {.description = {{"summary", "no fault"}}, .evidence = constant({})};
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
  static const std::vector<Fault> known = std::vector{no_fault(), disk_flip()} + disk_overwrites() +
                                          std::vector{disk_read_error()} + disk_write_faults() +
                                          whole_disk_faults() +
                                          std::vector{disk_flush_error(), disk_sector_errors(), memory_flip(),
                                                      memory_scribble(),  memory_random(),      power_cut()};
  return known;
}

std::uint64_t chosen_bit(FaultContext& context, std::uint64_t bits) {
  require_arrival(bits > 0, context.cell.site);
  const std::uint64_t bit = kBit.find(context.cell).value_or(context.random.below(bits));
  if (bit >= bits)
    throw NotApplicable(fmt::format("{} has no bit {}: it has {} bits", context.cell.site, bit, bits));
  return bit;
}

}  // namespace rotlab
