#include "harness/cli/output.hpp"

#include <unistd.h>

#include <array>

#include "common/error.hpp"

namespace rotlab {
namespace {

class OutputBuffer : public std::streambuf {
 public:
  OutputBuffer() { setp(bytes_.begin(), bytes_.end()); }

 private:
  int sync() override {
    for (const char* next = pbase(); next < pptr();) {
      const ssize_t written = ::write(STDOUT_FILENO, next, pptr() - next);
      if (written < 0 && errno == EPIPE) break;
      if (written < 0 && errno != EINTR) throw_errno("cannot write the output");
      if (written > 0) next += written;
    }
    setp(bytes_.begin(), bytes_.end());
    return 0;
  }

  int_type overflow(int_type letter) override {
    sync();
    return letter == traits_type::eof() ? 0 : sputc(traits_type::to_char_type(letter));
  }

  std::array<char, 65536> bytes_{};
};

}  // namespace

void print_result(const std::string& text) {
  stream_result([&](std::ostream& output) { output << text; });
}

void stream_result(const std::function<void(std::ostream&)>& write) {
  OutputBuffer buffer;
  std::ostream output(&buffer);
  output.exceptions(std::ios::badbit);
  write(output);
  output.flush();
}

}  // namespace rotlab
