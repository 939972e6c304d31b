// What a guest is made of. A snapshot can be loaded into any guest with the hardware that made it.
#pragma once

#include "harness/image/guest_image.hpp"
#include "harness/machine/machine.hpp"

namespace rotlab {

struct Hardware {
  Hardware(const Backend& backend, GuestImage guest_image, std::uint64_t memory, const GuestNeeds& needs);

  // With its files, sockets and FIFOs in the folder `place`.
  MachineSpec spec(const Path& place, const Path& ram, bool boots) const;

  GuestImage image;
  std::uint64_t memory_bytes;
  std::size_t disks;
  std::uint64_t disk_bytes;
  Sectors sectors;
  // A hash of the image, of QEMU's version, and of all that the back end tells QEMU.
  std::string identity;
};

}  // namespace rotlab
