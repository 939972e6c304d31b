// disk.sector-errors: a disk has the latent sector errors of a drive in the field. A write heals each.
#include <fmt/core.h>

#include "common/named.hpp"
#include "harness/faults/disk_site.hpp"
#include "injectors/disk/bad_sectors.hpp"
#include "injectors/disk/sector_error_model.hpp"

namespace rotlab {
namespace {

Injection age_disks(FaultContext& context) {
  const DriveModel& model = require_named(kDriveModels, context.cell.axes.at("model"), "drive model");
  std::vector<Extent> extents;
  for (const std::size_t disk : chosen_disks(context)) {
    for (const Burst& burst : draw_sector_errors(
             model, context.shim.front(disk).size_bytes() / kDiskSectorBytes, context.random)) {
      extents.push_back({disk, burst.first_sector * kDiskSectorBytes, burst.sectors * kDiskSectorBytes});
      context.shim.add_rule(disk, std::make_unique<BadSectors>(extents.back(), BadSectors::Cure::a_write));
    }
  }
  return {{{"summary", fmt::format("made {} bursts of sectors unreadable", extents.size())},
           {"extents", extents_record(extents)}},
          watch_stored_damage(context.shim, extents, {})};
}

}  // namespace

Fault disk_sector_errors() {
  const OptionSpec model{"model", OptionSpec::Kind::choice, "e-1", 0, 0, names_of(kDriveModels)};
  return {{"disk.sector-errors",
           "make sectors unreadable, as on a drive in the field",
           SiteKind::none,
           {model, disks_option()}},
          false,
          Harm::stored,
          age_disks};
}

}  // namespace rotlab
