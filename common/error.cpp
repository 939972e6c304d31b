#include "common/error.hpp"

#include <cerrno>
#include <system_error>

namespace rotlab {

void throw_errno(std::string_view action) {
  const int code = errno;
  throw HarnessError(std::string(action) + ": " + std::generic_category().message(code));
}

}  // namespace rotlab
