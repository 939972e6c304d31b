#include "reports/formats/descriptor_stream.hpp"

#include <unistd.h>

#include <array>
#include <cerrno>

#include "common/error.hpp"

namespace rotlab {
namespace {

class OutputBuffer : public std::streambuf {
 public:
  OutputBuffer(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {
    setp(bytes_.begin(), bytes_.end());
  }

 private:
  int sync() override {
    for (const char* next = pbase(); next < pptr();) {
      const ssize_t written = ::write(descriptor_, next, pptr() - next);
      if (written < 0 && errno == EPIPE) break;
      if (written < 0 && errno != EINTR) throw_errno("cannot write " + name_);
      if (written > 0) next += written;
    }
    setp(bytes_.begin(), bytes_.end());
    return 0;
  }

  int_type overflow(int_type letter) override {
    sync();
    return letter == traits_type::eof() ? 0 : sputc(traits_type::to_char_type(letter));
  }

  int descriptor_;
  std::string name_;
  std::array<char, 65536> bytes_{};
};

}  // namespace

void stream_to_descriptor(int descriptor, const std::string& name,
                          const std::function<void(std::ostream&)>& write) {
  OutputBuffer buffer(descriptor, name);
  std::ostream output(&buffer);
  output.exceptions(std::ios::badbit);
  write(output);
  output.flush();
}

}  // namespace rotlab
