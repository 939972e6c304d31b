#include "harness/cli/output.hpp"

#include <unistd.h>

#include "reports/formats/descriptor_stream.hpp"

namespace rotlab {

void print_result(const std::string& text) {
  stream_result([&](std::ostream& output) { output << text; });
}

void stream_result(const std::function<void(std::ostream&)>& write) {
  stream_to_descriptor(STDOUT_FILENO, "the output", write);
}

}  // namespace rotlab
