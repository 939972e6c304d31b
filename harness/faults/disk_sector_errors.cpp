// disk.sector-errors: a disk has the latent sector errors of a drive in the field. A write heals each.
#include <fmt/core.h>

#include "common/named.hpp"
#include "harness/faults/stored_damage.hpp"
#include "injectors/disk/bad_sectors.hpp"
#include "injectors/disk/sector_error_model.hpp"

namespace rotlab {
namespace {

const Option<std::string> kModel{
    {.key = "model", .kind = OptionSpec::Kind::choice, .fallback = "e-1", .choices = names_of(kDriveModels)}};

Injection age_disks(DiskContext& context) {
  const DriveModel model = require_named(kDriveModels, kModel.of(context.cell), "drive model");
  std::vector<Extent> extents;
  for (const std::size_t disk : chosen_disks(context)) {
    for (const Burst& burst : draw_sector_errors(
             model, context.shim.front(disk).size_bytes() / kDiskSectorBytes, context.random)) {
      extents.push_back({disk, burst.first_sector * kDiskSectorBytes, burst.sectors * kDiskSectorBytes});
      context.shim.add_rule(disk, std::make_unique<BadSectors>(extents.back(), BadSectors::Cure::a_write));
    }
  }
  return {.description = {{"summary", fmt::format("made {} bursts of sectors unreadable", extents.size())},
                          {"extents", extents_record(extents)}},
          .evidence = watch_extents(context.shim, extents)};
}

}  // namespace

Fault disk_sector_errors() {
  return {.name = "disk.sector-errors",
          .summary = "make sectors unreadable, as on a drive in the field",
          .options = {kModel, kDisks},
          .caches = Caches::cold,
          .damages_stored_blocks = true,
          .inject = injector(age_disks)};
}

}  // namespace rotlab
