// The request that leaves a file system with no free space.
#include <sys/stat.h>
#include <unistd.h>

#include <vector>

#include "common/random.hpp"
#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/operations.hpp"

namespace rotlab::guest {
namespace {

constexpr off_t kLeastFillBytes = 4096;

struct stat status_of(const Descriptor& file) {
  struct stat status {};
  checked(::fstat(file.get(), &status), "fstat");
  return status;
}

// False if the call failed for lack of space.
bool had_room(ssize_t result, const char* call) {
  if (result < 0 && (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)) return false;
  return checked(result, call) >= 0;
}

// Reserving is far quicker than writing. Some file systems refuse it, and ZFS agrees and reserves nothing.
void reserve_space(const Descriptor& file) {
  for (off_t length_bytes = 1 << 30; length_bytes >= kLeastFillBytes;) {
    const struct stat before = status_of(file);
    if (::fallocate(file.get(), 0, before.st_size, length_bytes) != 0) {
      length_bytes /= 2;
    } else if (512 * (status_of(file).st_blocks - before.st_blocks) < length_bytes / 2) {
      checked(::ftruncate(file.get(), before.st_size), "ftruncate");
      return;
    }
  }
}

// The bytes are random, so that they neither compress nor repeat.
void write_until_full(const Descriptor& file, Random& random) {
  std::vector<std::uint64_t> words(16 << 10);
  for (std::size_t length_bytes = sizeof words[0] * words.size(); length_bytes >= kLeastFillBytes;) {
    for (std::uint64_t& word : words) word = random.next();
    if (!had_room(::pwrite(file.get(), words.data(), length_bytes, status_of(file).st_size), "write"))
      length_bytes /= 2;
  }
}

// A commit gives back what was set aside for it, so this goes on until a round has found no more room.
void fill_space(const Exchange& exchange) {
  constexpr int kMostRounds = 8;
  const Descriptor file(::open(exchange.text("path").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644));
  if (!had_room(file.get(), "open")) return;
  Random random(status_of(file).st_size);
  off_t size_bytes = -1;
  for (int round = 0; round < kMostRounds && status_of(file).st_size > size_bytes; ++round) {
    size_bytes = status_of(file).st_size;
    reserve_space(file);
    write_until_full(file, random);
    had_room(::syncfs(file.get()), "syncfs");
    exchange.send_interim(Json::object());
  }
  exchange.reply["output"] = "it has " + std::to_string(status_of(file).st_size >> 10) + " KiB";
}

}  // namespace

Handlers space_operations() { return {{"fill-space", fill_space}}; }

}  // namespace rotlab::guest
