// System calls whose failure is an observation, to be reported with its errno.
#pragma once

#include <fcntl.h>

#include <cerrno>
#include <string>

#include "common/descriptor.hpp"

namespace rotlab::guest {

struct CallFailed {
  int error;
  std::string call;
};

template <typename Result>
Result checked(Result result, const char* call) {
  if (result < 0) throw CallFailed{errno, call};
  return result;
}

// O_NONBLOCK means nothing to a file or directory. It keeps a flipped mode that makes one a FIFO from
// blocking us.
inline Descriptor open_path(const std::string& path, int flags) {
  return Descriptor(checked(::open(path.c_str(), flags | O_CLOEXEC | O_NONBLOCK, 0644), "open"));
}

}  // namespace rotlab::guest
