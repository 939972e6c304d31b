// disk.read-error: the sectors of one block cannot be read.
#include "harness/faults/disk_site.hpp"
#include "injectors/disk/bad_sectors.hpp"

namespace rotlab {
namespace {

Injection fail_reads(FaultContext& context) {
  if (context.disk_site->empty()) return nothing_to_damage();
  ChosenBlock block = choose_block(context);
  const std::string persistence = context.cell.axes.value("persistence", "until-write");
  using Cure = BadSectors::Cure;
  const Cure cure = persistence == "once"      ? Cure::a_read
                    : persistence == "lasting" ? Cure::nothing
                                               : Cure::a_write;
  for (Extent& copy : block.copies) {
    copy = copy.whole_sectors();
    context.shim.add_rule(copy.disk, std::make_unique<BadSectors>(copy, cure));
  }
  return {block.summarised("made reads fail"),
          [watch = watch_stored_damage(context.shim, block.copies, block.twins), cure] {
            Evidence evidence = watch();
            evidence.repaired = evidence.repaired && cure != Cure::nothing;
            return evidence;
          }};
}

}  // namespace

Fault disk_read_error() {
  const OptionSpec persistence{
      "persistence", OptionSpec::Kind::choice, nullptr, 0, 0, {"once", "until-write", "lasting"}};
  return {{"disk.read-error", "fail the reads of one block", SiteKind::disk, {persistence, block_option()}},
          false,
          Harm::stored,
          fail_reads};
}

}  // namespace rotlab
