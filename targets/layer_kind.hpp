// A name that a campaign can give in `under`.
#pragma once

#include "targets/target.hpp"

namespace rotlab {

// The block devices at one height of a stack, which are all alike.
struct Devices {
  Strings names;
  std::uint64_t least_bytes = 0;  // Of each. A tool may take less for itself than rotlab allows for.
  Sectors sectors = Sectors::emulated_512;
  bool reads_as_zeros = true;  // While it is new.
};

struct LayerKind {
  std::string name;
  // An array joins all the devices below it, and needs this many. Any other layer maps each to one of its
  // own.
  std::optional<std::size_t> fewest_joined;
  std::function<Devices(const Devices& below)> provides;
  // `above` must have been made for the devices that the layer provides.
  std::function<std::unique_ptr<Target>(const Devices& below, std::unique_ptr<Target> above)> make;
};

// What is left of a device once a layer has taken its share.
constexpr std::uint64_t bytes_without(std::uint64_t bytes, std::uint64_t taken_bytes) {
  return bytes > taken_bytes ? bytes - taken_bytes : 0;
}

}  // namespace rotlab
