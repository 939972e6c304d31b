// The rule for writes that go wrong. It acts on whole requests, as a disk would.
#pragma once

#include <functional>

#include "injectors/disk/shim.hpp"

namespace rotlab {

// What a disk does in place of a write.
struct Mishap {
  std::errc result = kDone;  // What the guest is told.
  Extent stored;             // Gets the start of the data. It may be empty.
};

// What all the disks of a guest share.
struct WriteTrap {
  // A place that a mishap has harmed, and what it would hold otherwise.
  struct Harm {
    Extent place;
    Bytes rightful;
  };
  struct Catch {
    Extent extent;
    bool failed = false;  // The guest was told so.
    std::vector<Harm> harms;
  };

  // Asked once about each write to a place where none has been caught.
  std::function<bool(const Extent&, ByteView)> wants;
  std::function<Mishap(const Extent&)> mishandle;
  bool lasting = false;  // Later writes to a place go wrong as well.
  std::vector<Catch> caught;
};

void set_write_trap(Shim& shim, const std::shared_ptr<WriteTrap>& trap);

}  // namespace rotlab
