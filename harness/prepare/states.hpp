// States: snapshots that are made once, cached by the stages that made them, and shared by all threads.
#pragma once

#include "harness/prepare/guest_slot.hpp"
#include "harness/prepare/memo.hpp"
#include "harness/prepare/resolved_cell.hpp"

namespace rotlab {

struct State {
  // The reply that its stage kept in that file: a program's output, or the inodes that a look saw.
  std::string kept(const std::string& file) const { return read_file(snapshot.folder / file); }
  // What its stage read from the disks.
  std::vector<Extent> reads() const;

  Hardware hardware;
  std::string identity;
  Snapshot snapshot;
};

class States {
 public:
  explicit States(const Cache& cache) : cache_(cache) {}

  // Builds the guest image, if the cache lacks it.
  Hardware hardware(const ResolvedCell& cell, const Backend& backend);

  // Where the stage leads from the boot, and from another state.
  const State& after_boot(const Hardware& hardware, const Stage& stage, const std::string& target,
                          GuestSlot& slot);
  const State& after(const State& parent, const Stage& stage, const std::string& target, GuestSlot& slot);

 private:
  const State& find_or_make(const Hardware& hardware, const State* parent, const Stage& stage,
                            const std::string& target, GuestSlot& slot);

  const Cache& cache_;
  Memo<GuestImage> images_;
  Memo<State> states_;
};

}  // namespace rotlab
