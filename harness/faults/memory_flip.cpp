// memory.flip: one bit of a named site goes wrong.
#include <fmt/core.h>

#include "harness/faults/memory_site.hpp"

namespace rotlab {
namespace {

Injection flip_in_memory(FaultContext& context) {
  const MemorySite site = locate_in_memory(context);
  const std::uint64_t bit = chosen_bit(context, bits_in(site));
  return change_bits(
      context, site, bit, 1, [](std::uint64_t, bool present) { return !present; },
      fmt::format("flipped bit {}", bit));
}

}  // namespace

Fault memory_flip() {
  return {{"memory.flip",
           "flip one bit of a kernel object or a cached block",
           SiteKind::memory,
           {{"bit", OptionSpec::Kind::bit}}},
          true,
          Harm::later,
          flip_in_memory};
}

}  // namespace rotlab
