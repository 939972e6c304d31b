// memory.scribble: a stray write covers some bytes at a random place in a named site, and never goes beyond
// it.
#include <fmt/core.h>

#include "harness/faults/memory_site.hpp"

namespace rotlab {
namespace {

Injection scribble(FaultContext& context) {
  const MemorySite site = locate_in_memory(context);
  const std::uint64_t count =
      std::min(8 * context.cell.axes.at("length").get<std::uint64_t>(), bits_in(site));
  const std::uint64_t first = 8 * context.random.below((bits_in(site) - count) / 8 + 1);
  const std::string pattern = context.cell.axes.at("pattern");
  const auto wanted = [&](std::uint64_t, bool) {
    return pattern == "junk" ? context.random.below(2) == 1 : pattern == "ones";
  };
  return change_bits(context, site, first, count, wanted,
                     fmt::format("wrote {} over bits {} to {}", pattern, first, first + count - 1));
}

}  // namespace

Fault memory_scribble() {
  const std::vector<OptionSpec> options{
      {"length", OptionSpec::Kind::size, 8, 1, 4096},
      {"pattern", OptionSpec::Kind::choice, "junk", 0, 0, {"zeros", "ones", "junk"}}};
  return {
      {"memory.scribble", "overwrite bytes of a kernel object or a cached block", SiteKind::memory, options},
      true,
      Harm::later,
      scribble};
}

}  // namespace rotlab
