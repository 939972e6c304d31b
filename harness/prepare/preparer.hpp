// Makes ready what a cell's trials need, each thing once. Threads share it, each with its own slot.
#pragma once

#include "common/memo.hpp"
#include "harness/prepare/prepared_cell.hpp"

namespace rotlab {

class Preparer {
 public:
  explicit Preparer(Progress& progress) : cache_(progress), states_(cache_) {}

  // Builds the guest image, if the cache lacks it.
  Hardware hardware(const ResolvedCell& cell, const Backend& backend) {
    return states_.hardware(cell, backend);
  }

  // Prepares the starting state, runs the control, and finds what the fault needs. Throws NotApplicable if
  // that shows that the cell cannot apply.
  PreparedCell prepare(const ResolvedCell& cell, GuestSlot& slot);

  // The state after the cell's stages up to and with `last`.
  State::Shared state_after(const ResolvedCell& cell, std::size_t last, GuestSlot& slot) {
    return states_through(cell, last, slot).back();
  }

  // Gives the cell the kernel's types and symbols, which it has only if its fault needs them.
  void add_kernel(PreparedCell& cell, GuestSlot& slot);

 private:
  std::vector<State::Shared> states_through(const ResolvedCell& cell, std::size_t last, GuestSlot& slot);
  void add_fresh_state(PreparedCell& cell, GuestSlot& slot);
  double layout_score_of(const PreparedCell& cell, GuestSlot& slot);
  Symbols read_symbols(const PreparedCell& cell, GuestSlot& slot);
  const KernelTypes& types_for(const ResolvedCell& cell);
  LocatedSite locate_field(const PreparedCell& cell, const std::string& site, GuestSlot& slot);
  void add_disk_site(PreparedCell& cell, int step, int node, const std::string& control_key, GuestSlot& slot);
  void add_what_the_faults_need(PreparedCell& cell, const std::string& control_key, GuestSlot& slot);

  Cache cache_;
  States states_;
  Memo<Control> controls_;
  Memo<LocatedSite> disk_sites_;
  Memo<StoredStructure> structures_;
  Memo<KernelTypes> types_;
  Memo<Symbols> symbols_;
  Memo<Functions> functions_;
  Memo<int> trial_counts_;
  Memo<double> layout_scores_;
  Memo<CachedRecording> recordings_{2};
};

}  // namespace rotlab
