// disk.zeros and disk.junk: one block of a site holds something else altogether.
#include "harness/faults/disk_site.hpp"

namespace rotlab {
namespace {

Injection write_zeros(FaultContext& context) {
  if (context.disk_site->empty()) return nothing_to_damage();
  const ChosenBlock block = choose_block(context);
  return {block.summarised("put zeros"),
          corrupt(context, block, [](Bytes& bytes) { std::ranges::fill(bytes, 0); })};
}

Injection write_junk(FaultContext& context) {
  if (context.disk_site->empty()) return nothing_to_damage();
  const ChosenBlock block = choose_block(context);
  Bytes junk(block.copies[0].length_bytes);
  for (auto& byte : junk) byte = context.random.next();
  return {block.summarised("put junk"), corrupt(context, block, [&](Bytes& bytes) { bytes = junk; })};
}

}  // namespace

std::vector<Fault> disk_overwrites() {
  return {{{"disk.zeros", "put zeros in one block", SiteKind::disk, {block_option()}},
           false,
           Harm::stored,
           write_zeros},
          {{"disk.junk", "put random bytes in one block", SiteKind::disk, {block_option()}},
           false,
           Harm::stored,
           write_junk}};
}

}  // namespace rotlab
