// disk.read-error: the sectors of one block cannot be read.
#include "harness/faults/stored_damage.hpp"
#include "injectors/disk/bad_sectors.hpp"

namespace rotlab {
namespace {

enum class Unreadable { once, until_write, lasting };
constexpr auto value_names(Unreadable /*any*/) { return std::array{"once", "until-write", "lasting"}; }

const auto kUnreadable =
    choice_option<Unreadable>({.key = "persistence", .fallback = Unreadable::until_write});

BadSectors::Cure cure_for(Unreadable persistence) {
  if (persistence == Unreadable::once) return BadSectors::Cure::a_read;
  return persistence == Unreadable::lasting ? BadSectors::Cure::nothing : BadSectors::Cure::a_write;
}

Injection fail_reads(SiteContext& context) {
  if (context.site.pieces.empty()) return nothing_to_damage(context.cell);
  ChosenBlock block = choose_block(context);
  const Unreadable persistence = kUnreadable.of(context.cell);
  for (Extent& copy : block.copies) {
    copy = copy.whole_sectors();
    context.shim.add_rule(copy.disk, std::make_unique<BadSectors>(copy, cure_for(persistence)));
  }
  Json description = block.summarised("made reads fail");
  if (persistence == Unreadable::once) description["once"] = true;
  return {.description = description,
          .evidence = [watch = watch_block(context, block.copies, block.twins), persistence](IoView log) {
            Evidence evidence = watch(log);
            if (persistence == Unreadable::lasting) evidence.repaired.clear();
            return evidence;
          }};
}

}  // namespace

Fault disk_read_error() {
  return {.name = "disk.read-error",
          .summary = "fail the reads of one block",
          .site = SiteKind::disk,
          .options = {kUnreadable, kBlock},
          .caches = Caches::cold,
          .damages_stored_blocks = true,
          .inject = injector(fail_reads)};
}

}  // namespace rotlab
