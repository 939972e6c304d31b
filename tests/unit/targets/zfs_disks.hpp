#pragma once

#include "fake_disks.hpp"

namespace rotlab {

// Gives a disk the four labels of a pool, as far as rotlab reads them.
inline void put_zfs_labels(FakeDisks& disks, std::size_t disk, char ashift = 12,
                           std::optional<char> vdev = std::nullopt) {
  using namespace std::string_literals;
  constexpr std::uint64_t kLabel = 256 << 10;
  const std::string number = "\0\0\0\10\0\0\0\1\0\0\0\0\0\0\0"s;
  const std::string list =
      (vdev ? "\0\0\0\2id\0\0"s + number + *vdev : "") + "\0\0\0\6ashift\0\0"s + number + ashift;
  for (const std::uint64_t label :
       {0 * kLabel, kLabel, disks.size_bytes() - 2 * kLabel, disks.size_bytes() - kLabel}) {
    disks.put(disk, label + (16 << 10), list);
    disks.put(disk, label + (128 << 10) - 40, "\x11\x7a\x0c\xb1\x7a\xda\x10\x02");
  }
}

}  // namespace rotlab
