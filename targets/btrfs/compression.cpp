#include "targets/btrfs/compression.hpp"

#include <fmt/core.h>

namespace rotlab::btrfs {
namespace {

constexpr std::uint64_t kSectorBytes = 4096;

void require_stream(bool sound) {
  require_arrival(sound, "a compressed extent: other bytes are in its place");
}

std::uint64_t number_at(ByteView bytes, std::uint64_t offset_bytes, std::uint64_t length_bytes) {
  require_stream(offset_bytes + length_bytes <= bytes.size());
  std::uint64_t number = 0;
  while (length_bytes-- > 0) number = number << 8 | bytes[offset_bytes + length_bytes];
  return number;
}

// RFC 1950. The stream does not state its length, but its padding is zeros.
std::uint64_t zlib_bytes(ByteView stored) {
  const std::uint64_t method = number_at(stored, 0, 1);
  require_stream(method % 16 == 8 && (method << 8 | number_at(stored, 1, 1)) % 31 == 0);
  std::uint64_t end = stored.size();
  while (stored[end - 1] == 0) --end;
  return end;
}

// The length of the whole, then that of its first segment.
std::uint64_t lzo_bytes(ByteView stored) {
  const std::uint64_t total = number_at(stored, 0, 4);
  const std::uint64_t segment = number_at(stored, 4, 4);
  require_stream(segment > 0 && 8 + segment <= total);
  return total;
}

// RFC 8878: a frame's header, then blocks that each state their length.
std::uint64_t zstd_bytes(ByteView stored) {
  require_stream(number_at(stored, 0, 4) == 0xfd2fb528);
  const std::uint64_t flags = number_at(stored, 4, 1);
  const bool is_one_segment = (flags & 0x20) != 0;
  const std::array<std::uint64_t, 4> dictionary_bytes{0, 1, 2, 4};
  const std::array<std::uint64_t, 4> size_bytes{is_one_segment ? 1U : 0U, 2, 4, 8};
  std::uint64_t at = (is_one_segment ? 5 : 6) + dictionary_bytes.at(flags % 4) + size_bytes.at(flags >> 6);
  for (bool is_last = false; !is_last;) {
    const std::uint64_t header = number_at(stored, at, 3);
    const bool repeats_one_byte = (header >> 1) % 4 == 1;
    at += 3 + (repeats_one_byte ? 1 : header >> 3);
    is_last = header % 2 == 1;
  }
  const bool has_checksum = (flags & 0x4) != 0;
  return at + (has_checksum ? 4 : 0);
}

}  // namespace

std::uint64_t stream_bytes(std::uint64_t method, ByteView stored) {
  constexpr std::array kMethods{zlib_bytes, lzo_bytes, zstd_bytes};
  if (method == 0 || method > kMethods.size())
    throw NotApplicable(fmt::format("rotlab does not know btrfs's compression method {}", method));
  const std::uint64_t length_bytes = kMethods.at(method - 1)(stored);
  require_stream(length_bytes <= stored.size() && stored.size() - length_bytes < kSectorBytes);
  return length_bytes;
}

}  // namespace rotlab::btrfs
