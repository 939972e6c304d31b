#include "targets/parity.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "common/random.hpp"
#include "fake_disks.hpp"

namespace rotlab {

// The parities are made by Horner's rule, as the kernel and ZFS make them.
RC_GTEST_PROP(Parity, RebuildsAsManyColumnsAsItHasParities, (std::uint64_t seed, bool rises)) {
  Random random(seed);
  const std::size_t width = 1 + random.below(5);
  const std::size_t parities = 1 + random.below(3);
  FakeDisks disks("", width + parities);
  ParityRow row{.weights = rises ? ParityRow::Weights::rising : ParityRow::Weights::falling};
  std::vector<Bytes> data;
  for (std::size_t disk = 0; disk < width; ++disk) {
    data.push_back({static_cast<std::uint8_t>(random.next())});
    disks.put(disk, 0, std::string(1, static_cast<char>(data[disk][0])));
    row.data.push_back({disk, 0, 1});
  }
  for (std::size_t parity = 0; parity < parities; ++parity) {
    unsigned sum = 0;
    for (std::size_t index = 0; index < width; ++index) {
      for (std::size_t times = 0; times < parity; ++times) sum = sum << 1 ^ (sum >= 0x80 ? 0x11d : 0);
      sum ^= data[rises ? width - 1 - index : index][0];
    }
    disks.put(width + parity, 0, std::string(1, static_cast<char>(sum)));
    row.parity.push_back({width + parity, 0, 1});
  }
  for (DiskSet lost; lost.size() < width + parities; lost.insert(random.below(width + parities)))
    RC_ASSERT((read_row(disks, row, lost) == data) == (lost.size() <= parities));
  disks.put(0, 0, std::string(1, static_cast<char>(data[0][0] ^ 1)));
  RC_ASSERT(!read_row(disks, row, {}).has_value());
}

}  // namespace rotlab
