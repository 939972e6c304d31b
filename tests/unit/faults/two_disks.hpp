// Two disks with a site of one block on each, for a fault to be injected into.
#pragma once

#include "common/named.hpp"
#include "harness/faults/fault.hpp"

namespace rotlab {

struct TwoDisks {
  explicit TwoDisks(std::uint64_t block_bytes)
      : site{.pieces = {{"a block", {{0, 4096, block_bytes}, {1, 4096, block_bytes}}}}} {}

  Injection inject(const Cell& cell) {
    const Fault& fault = require_named(faults(), cell.fault, "fault");
    SiteContext context{{{.cell = cell, .random = Random(1)}, shim, sectors, control}, site};
    if (fault.needs<SiteContext>()) return std::get<Injector<SiteContext>>(fault.inject)(context);
    return std::get<Injector<DiskContext>>(fault.inject)(context);
  }
  Evidence evidence(const Injection& injection) const { return injection.evidence(shim.log()); }

  Shim shim{2, 1 << 20};
  LocatedSite site;
  Sectors sectors = Sectors::native_512;
  WriteSurvey control;
};

}  // namespace rotlab
