// LUKS2, as a layer: dm-crypt encrypts each sector, and checks nothing.
#pragma once

#include "targets/layer_kind.hpp"

namespace rotlab::luks {

LayerKind layer();

}  // namespace rotlab::luks
