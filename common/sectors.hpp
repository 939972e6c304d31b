// The sector sizes of a guest's disks.
#pragma once

#include <array>
#include <cstdint>

#include "common/named_values.hpp"

namespace rotlab {

// 512e drives have sectors of 4 KiB and take requests in units of 512 bytes. The other two are native.
enum class Sectors { emulated_512, native_512, native_4k };
constexpr auto value_names(Sectors /*any*/) { return std::array{"512e", "512n", "4kn"}; }

// The least that a request can address.
constexpr std::uint64_t logical_bytes(Sectors sectors) { return sectors == Sectors::native_4k ? 4096 : 512; }
// What the medium stores whole or not at all.
constexpr std::uint64_t physical_bytes(Sectors sectors) {
  return sectors == Sectors::native_512 ? 512 : 4096;
}

}  // namespace rotlab
