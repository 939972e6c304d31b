// Progress, as a Python caller hears of it.
#pragma once

#include <cmath>
#include <utility>

#include "bindings.hpp"
#include "common/text.hpp"

namespace rotlab {

// Calls a rotlab._progress.Listener, with the GIL.
class PythonProgress : public Interruptible {
 public:
  explicit PythonProgress(py::handle listener) : listener_(listener), asks_(py::hasattr(listener, "tick")) {}

  void note(const std::string& text) override {
    const py::gil_scoped_acquire held;
    listener_.attr("note")(printable(trimmed(text)));
  }

  void trials(std::size_t finished, std::size_t planned) override {
    if (std::exchange(reported_, finished) == finished) return;
    const py::gil_scoped_acquire held;
    listener_.attr("trials")(finished, planned);
  }

  void tick() override {
    Interruptible::tick();
    if (!asks_) return;
    const py::gil_scoped_acquire held;
    listener_.attr("tick")();
  }

  // The total is a guess where the time is the bound.
  void searched(const SearchStatus& status) override {
    const double share = status.share_done();
    trials(status.programs,
           share > 0 ? std::lround(static_cast<double>(status.programs) / share) : status.programs);
  }

 private:
  py::handle listener_;
  bool asks_;  // The listener can end the work, by raising from its `tick`.
  std::size_t reported_ = SIZE_MAX;
};

}  // namespace rotlab
