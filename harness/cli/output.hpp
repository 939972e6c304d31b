// Standard output. When its reader goes away, as `head` does, the rest is dropped, and the command still ends
// with its own status. Any other failure to write is a HarnessError.
#pragma once

#include <functional>
#include <ostream>
#include <string>

namespace rotlab {

void print_result(const std::string& text);
void stream_result(const std::function<void(std::ostream& output)>& write);

}  // namespace rotlab
