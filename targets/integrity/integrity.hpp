// dm-integrity on its own, as a layer: a checksum for each sector, so that a read of wrong bytes fails.
#pragma once

#include "targets/layer_kind.hpp"

namespace rotlab::integrity {

LayerKind layer();

}  // namespace rotlab::integrity
