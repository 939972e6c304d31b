// Starting states: made once, cached by the stages that made them, and shared by all workers.
#pragma once

#include "harness/prepare/memo.hpp"
#include "harness/prepare/setting.hpp"
#include "harness/prepare/worker.hpp"

namespace rotlab {

struct State {
  Hardware hardware;
  std::string identity;
  Snapshot snapshot;
  const State*
      first;  // The state after the first stage, whose file system is detached. Null in that one itself.

  const State& detached() const { return first != nullptr ? *first : *this; }
};

// What the guest said while the first stage ran.
struct GuestFacts {
  std::string kernel;
  std::string file_system;
  Symbols symbols;
  Probe probe;
};

class States {
 public:
  explicit States(const Cache& cache) : cache_(cache) {}

  const GuestImage& image(const Setting& setting);
  const KernelTypes& types(const Setting& setting);
  const State& starting_state(const Setting& setting, Worker& worker);
  const GuestFacts& facts(const State& state);

 private:
  State prepare(const Setting& setting, const Stage& stage, const Hardware& hardware, const State* parent,
                Worker& worker);

  const Cache& cache_;
  Memo<GuestImage> images_;
  Memo<KernelTypes> types_;
  Memo<State> states_;
  Memo<GuestFacts> facts_;
};

}  // namespace rotlab
