// A prepared cell in a virtual machine. It reaches each state by a rewind or, where the slot asks for that,
// by a boot.
#pragma once

#include "harness/prepare/prepared_cell.hpp"

namespace rotlab {

class VirtualTestbed : public Testbed {
 public:
  // The slot must not be used otherwise while this lives.
  VirtualTestbed(const PreparedCell& cell, GuestSlot& slot)
      : cell_(cell), slot_(slot), guest_(slot.trial_guest(cell.start().hardware)) {}
  // With a guest that is always rewound.
  VirtualTestbed(const PreparedCell& cell, GuestSlot& slot, VirtualGuest& guest)
      : cell_(cell), slot_(slot), guest_(guest) {}

  VirtualGuest& guest() override { return guest_; }
  void load_starting_state() override;
  void load_starting_disks() override;
  void load_fresh_guest() override;

  LocatedSite disk_site(int step, int node, const DiskSet& out) override;
  Kernel kernel() override;
  const Functions& functions() override;
  const Probe& probe() override { return cell_.probes[0]; }
  Recording& recording() override { return *cell_.recording->recording; }

  // Says in the result what a replay needs in order to be the same trial.
  void note_origin(TrialResult& result) const;

 private:
  void boot(const Script& script);

  const PreparedCell& cell_;
  GuestSlot& slot_;
  VirtualGuest& guest_;
  // After a boot, modules can be elsewhere than in the cached state.
  std::optional<Symbols> booted_symbols_;
};

}  // namespace rotlab
