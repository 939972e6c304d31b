// States: snapshots that are made once, cached by the stages that made them, and shared by all threads.
#pragma once

#include "common/memo.hpp"
#include "harness/prepare/guest_slot.hpp"
#include "harness/prepare/resolved_cell.hpp"

namespace rotlab {

struct State {
  using Shared = std::shared_ptr<const State>;

  // The reply that its stage kept in that file: a program's output, or the inodes that a look saw.
  std::string kept(const std::string& file) const { return read_file(snapshot.entry.folder / file); }
  // What its stage read from the disks.
  std::vector<Extent> reads() const;
  // What the kernel printed during its stage, if that has a warning. Otherwise it is empty.
  std::string console_with_warning() const;

  Hardware hardware;
  std::string identity;
  Snapshot snapshot;
  Shared parent;
};

class States {
 public:
  explicit States(const Cache& cache) : cache_(cache) {}

  // Builds the guest image, if the cache lacks it.
  Hardware hardware(const ResolvedCell& cell, const Backend& backend);

  // The cell's blank state.
  State::Shared after_boot(const ResolvedCell& cell, GuestSlot& slot);
  // Where the stage leads from another state.
  State::Shared after(const State::Shared& parent, const Stage& stage, const std::string& target,
                      GuestSlot& slot);

 private:
  State::Shared find_or_make(const Hardware& hardware, const State::Shared& parent, const Stage& stage,
                             const std::string& target, GuestSlot& slot);

  const Cache& cache_;
  Memo<GuestImage> images_{2};
  Memo<State> states_{12};
};

}  // namespace rotlab
