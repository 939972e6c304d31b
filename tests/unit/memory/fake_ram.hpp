// RAM with page tables that a test builds.
#pragma once

#include <cstring>

#include "common/sparse_file.hpp"
#include "injectors/memory/address_space.hpp"

namespace rotlab {

class FakeRam {
 public:
  Bytes bytes = Bytes(4 << 20);

  AddressSpace space() { return {bytes, Physical{kRoot}}; }
  void put(std::uint64_t physical, std::uint64_t word) {
    std::memcpy(&bytes.at(physical), &word, sizeof word);
  }

  // Level 0 maps 4 KiB, and level 1 maps 2 MiB.
  void map(std::uint64_t address, std::uint64_t physical, int leaf_level = 0) {
    std::uint64_t table = kRoot;
    for (int level = 3;; --level) {
      const std::uint64_t slot = table + 8 * (address >> (12 + 9 * level) & 511);
      if (level == leaf_level) return put(slot, physical | (level > 0 ? 0x81 : 1));
      std::memcpy(&table, &bytes.at(slot), sizeof table);
      if (table == 0) put(slot, table = (last_table_ += kPageBytes) | 1);
      table -= 1;
    }
  }

  static constexpr std::uint64_t kRoot = 0x1000;

 private:
  std::uint64_t last_table_ = kRoot;
};

}  // namespace rotlab
