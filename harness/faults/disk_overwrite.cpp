// disk.zeros and disk.junk: one block of a site holds something else altogether.
#include "harness/faults/stored_damage.hpp"

namespace rotlab {
namespace {

Injection write_zeros(SiteContext& context) {
  if (context.site.pieces.empty()) return nothing_to_damage(context.cell);
  const ChosenBlock block = choose_block(context);
  return {.description = block.summarised("put zeros"),
          .evidence = corrupt(context, block, [](Bytes& bytes) { std::ranges::fill(bytes, 0); })};
}

Injection write_junk(SiteContext& context) {
  if (context.site.pieces.empty()) return nothing_to_damage(context.cell);
  const ChosenBlock block = choose_block(context);
  Bytes junk(block.copies[0].length_bytes);
  for (auto& byte : junk) byte = context.random.next();
  return {.description = block.summarised("put junk"),
          .evidence = corrupt(context, block, [&](Bytes& bytes) { bytes = junk; })};
}

}  // namespace

std::vector<Fault> disk_overwrites() {
  return {{.name = "disk.zeros",
           .summary = "put zeros in one block",
           .site = SiteKind::disk,
           .options = {kBlock},
           .caches = Caches::cold,
           .damages_stored_blocks = true,
           .inject = injector(write_zeros)},
          {.name = "disk.junk",
           .summary = "put random bytes in one block",
           .site = SiteKind::disk,
           .options = {kBlock},
           .caches = Caches::cold,
           .damages_stored_blocks = true,
           .inject = injector(write_junk)}};
}

}  // namespace rotlab
