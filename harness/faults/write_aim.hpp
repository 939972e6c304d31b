// Which writes a write fault catches.
#pragma once

#include "harness/faults/disk_choice.hpp"
#include "injectors/disk/write_trap.hpp"

namespace rotlab {

inline const Option<std::size_t> kNth{{.key = "nth", .least = 1, .most = 1e9, .only_site = kAnyWrite}};

struct WriteAim {
  Json description;  // Its summary names the writes.
  decltype(WriteTrap::wants) wants;
};

// Nothing where the site is empty.
std::optional<WriteAim> aim_at_writes(SiteContext& context);

}  // namespace rotlab
