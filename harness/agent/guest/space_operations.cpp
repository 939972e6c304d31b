// The request that leaves a file system with no free space. It writes, since merely reserving blocks would
// leave a thin pool under the file system empty. The bytes are random, so they neither compress nor repeat.
#include <unistd.h>

#include <string>
#include <vector>

#include "common/random.hpp"
#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/operations.hpp"

namespace rotlab::guest {
namespace {

constexpr std::size_t kLargestWriteBytes = 256 << 10;
constexpr std::size_t kSmallestWriteBytes = 512;
// A thin pool says that it is full only when the data gets there.
constexpr std::uint64_t kBytesBetweenSyncs = 32 << 20;

// False if the call failed for lack of space.
bool had_room(ssize_t result, const char* call) {
  if (result < 0 && (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)) return false;
  return checked(result, call) >= 0;
}

class Filler {
 public:
  explicit Filler(const Exchange& exchange) : exchange_(exchange) {}

  // Appends to the file until it takes no more, and commits. Returns whether another try might find room.
  bool fill(const std::string& path) {
    const Descriptor file(::open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644));
    if (!had_room(file.get(), "open")) return false;
    const std::uint64_t before_bytes = written_bytes_;
    Random random(Random(std::hash<std::string>()(path) + ::lseek(file.get(), 0, SEEK_END)).next());
    for (std::size_t length_bytes = kLargestWriteBytes;
         length_bytes >= kSmallestWriteBytes && !is_full_below_;) {
      for (std::size_t at = 0; at < length_bytes / sizeof words_[0]; ++at) words_[at] = random.next();
      const ssize_t count = ::write(file.get(), words_.data(), length_bytes);
      if (!had_room(count, "write") || count == 0) {
        length_bytes /= 8;
        continue;
      }
      written_bytes_ += count;
      if (written_bytes_ - synced_bytes_ >= kBytesBetweenSyncs) sync(file, ::fdatasync, "fdatasync");
    }
    sync(file, ::syncfs, "syncfs");
    return written_bytes_ > before_bytes && !is_full_below_;
  }

  std::uint64_t written_bytes() const { return written_bytes_; }
  bool is_full_below() const { return is_full_below_; }

 private:
  void sync(const Descriptor& file, int (*call)(int), const char* name) {
    if (!had_room(call(file.get()), name)) is_full_below_ = true;
    synced_bytes_ = written_bytes_;
    exchange_.send_interim(Json::object());
  }

  const Exchange& exchange_;
  std::vector<std::uint64_t> words_ = std::vector<std::uint64_t>(kLargestWriteBytes / sizeof(std::uint64_t));
  std::uint64_t written_bytes_ = 0;
  std::uint64_t synced_bytes_ = 0;
  bool is_full_below_ = false;  // The file system has taken data that its device had no room for.
};

// A commit gives back what was set aside for it, so each file is tried until it grows no more. A large file
// may also be at its size limit, or need a block for its index, so this ends only when a new file gets
// nothing.
void fill_space(const Exchange& exchange) {
  constexpr int kMostTries = 256;
  Filler filler(exchange);
  for (int tries = 0, number = 1; !filler.is_full_below(); ++number) {
    const std::string path = exchange.text("path") + (number > 1 ? "-" + std::to_string(number) : "");
    const int tries_before = tries;
    while (filler.fill(path)) {
      if (++tries == kMostTries) throw CallFailed{EAGAIN, "fill: each commit makes more room"};
    }
    if (tries == tries_before) break;
  }
  exchange.reply["output"] = "it has " + std::to_string(filler.written_bytes() >> 10) + " KiB";
}

}  // namespace

Handlers space_operations() { return {{"fill-space", fill_space}}; }

}  // namespace rotlab::guest
