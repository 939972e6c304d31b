// The guest in which a target's tools look for its blocks.
#pragma once

#include "harness/prepare/guest_slot.hpp"
#include "harness/prepare/states.hpp"

namespace rotlab {

// Runs tools in the guest of `detached`, with the disks of `state`. What they print is cached.
class CachedInspector : public DiskInspector {
 public:
  CachedInspector(const Cache& cache, const State& state, const State& detached, GuestSlot& slot,
                  DiskSet failed = {});

  std::string run(const Script& script) override;
  Footprint rehearse(const Rehearsal& rehearsal) override;
  Bytes read(const Extent& extent) override { return disks_.peek(extent); }
  std::size_t count() const override { return state_.hardware.disks; }
  std::uint64_t size_bytes() const override { return state_.hardware.disk_bytes; }
  bool works(std::size_t disk) const override { return !failed_.contains(disk); }

  // A guest that has these disks, and has not touched them. It is the slot's.
  VirtualGuest& new_guest();

 private:
  const Cache& cache_;
  const State& state_;
  const State& detached_;
  GuestSlot& slot_;
  DiskSet failed_;
  Shim disks_;
};

}  // namespace rotlab
