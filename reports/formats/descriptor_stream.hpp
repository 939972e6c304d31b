// A stream whose failed writes say why they failed, which those of std::ofstream do not.
#pragma once

#include <functional>
#include <ostream>
#include <string>

namespace rotlab {

// Throws a HarnessError that reads "cannot write NAME: cause". A reader that has closed its pipe is no error.
void stream_to_descriptor(int descriptor, const std::string& name,
                          const std::function<void(std::ostream&)>& write);

}  // namespace rotlab
