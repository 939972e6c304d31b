#include "common/version.hpp"

#include "rotlab_commit.hpp"

namespace rotlab {

std::string version() { return ROTLAB_VERSION; }

std::string build_commit() { return ROTLAB_COMMIT; }

}  // namespace rotlab
