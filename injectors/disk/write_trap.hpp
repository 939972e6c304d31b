// The rule for writes that go wrong. It acts on whole requests, as a disk would.
#pragma once

#include <functional>
#include <memory>

#include "injectors/disk/shim.hpp"

namespace rotlab {

// What all the disks of a guest share.
struct WriteTrap {
  struct Catch {
    Extent extent;
    Bytes data;
    bool harmed = false;  // The guest was told of a failure, or the place did not get the data.
  };

  // Asked once about each write to a place where none has been caught.
  std::function<bool(const Extent&, ByteView)> wants;
  // Does to the device below whatever happens instead of the write.
  std::function<std::errc(BlockDevice&, std::uint64_t offset_bytes, ByteView)> mishandle;
  bool lasting = false;  // Later writes to a place go wrong as well.

  std::vector<Catch> caught;
};

void set_write_trap(Shim& shim, const std::shared_ptr<WriteTrap>& trap);

}  // namespace rotlab
