// Damage to what the disks hold, and the evidence for it in their log.
#pragma once

#include "harness/faults/disk_choice.hpp"

namespace rotlab {

using EvidenceSource = std::function<Evidence(IoView)>;

// Call these before the damage is done.
EvidenceSource watch_extents(Shim& shim, const std::vector<Extent>& damaged,
                             const std::vector<Extent>& twins = {});
// For a site, it can also say why the damage was not read.
EvidenceSource watch_block(const SiteContext& context, const std::vector<Extent>& damaged,
                           const std::vector<Extent>& twins);

// Makes the copies read as `damage` leaves their bytes, and watches them.
EvidenceSource corrupt(SiteContext& context, const ChosenBlock& block,
                       const std::function<void(Bytes&)>& damage);

}  // namespace rotlab
