#include "common/version.hpp"

namespace rotlab {

std::string version() { return ROTLAB_VERSION; }

}  // namespace rotlab
