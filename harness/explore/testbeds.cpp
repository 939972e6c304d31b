#include "harness/explore/testbeds.hpp"

#include "harness/host/cores.hpp"
#include "harness/prepare/virtual_testbed.hpp"

namespace rotlab {

void VirtualTestbeds::use(bool from_snapshots, const std::function<void(Testbed&)>& action) {
  const Hardware& hardware = cell_.start().hardware;
  slot_.with_retries([&] {
    VirtualTestbed testbed(cell_, slot_,
                           from_snapshots ? slot_.guest(hardware) : slot_.trial_guest(hardware));
    const OnOneCore together(hardware.cpus == 1 ? core_ : std::nullopt,
                             testbed.guest().machine().process_id());
    action(testbed);
  });
}

void VirtualTestbeds::use_recording(const Record& record) {
  cell_.recording = std::make_shared<CachedRecording>(
      CachedRecording{.recording = recording_from(cell_.start(), record.io, record.history)});
}

void VirtualTestbeds::note_origin(TrialResult& result) {
  result.backend = slot_.backend().name;
  result.state = cell_.start().identity;
  result.failed_attempts = slot_.take_failed_attempts();
}

}  // namespace rotlab
