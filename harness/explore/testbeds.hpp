// Where a search gets the testbed for each of its runs. Tests put scripted guests behind this.
#pragma once

#include <functional>
#include <optional>

#include "harness/prepare/guest_slot.hpp"
#include "harness/prepare/prepared_cell.hpp"

namespace rotlab {

// It belongs to one thread.
class Testbeds {
 public:
  virtual ~Testbeds() = default;

  // After a HarnessError, the action is called again with a new guest, a few times. A recording must be
  // `from_snapshots`, because its cuts start from that snapshot's disks.
  virtual void use(bool from_snapshots, const std::function<void(Testbed&)>& action) = 0;
  // The testbeds that follow have this as their recording.
  virtual void use_recording(const Record& record) = 0;
  // Says where the result came from, and which attempts have failed since the last result.
  virtual void note_origin(TrialResult& result) = 0;
  // What the console held when the last HarnessError was thrown.
  virtual std::string take_console() = 0;
};

class VirtualTestbeds final : public Testbeds {
 public:
  // With a `core`, the thread and its guest are kept there.
  VirtualTestbeds(PreparedCell cell, GuestSlot& slot, std::optional<int> core)
      : cell_(std::move(cell)), slot_(slot), core_(core) {}

  void use(bool from_snapshots, const std::function<void(Testbed&)>& action) override;
  void use_recording(const Record& record) override;
  void note_origin(TrialResult& result) override;
  std::string take_console() override { return slot_.take_console(); }

 private:
  PreparedCell cell_;
  GuestSlot& slot_;
  std::optional<int> core_;
};

}  // namespace rotlab
