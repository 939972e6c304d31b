// Trials whose outcomes are known, by which an accelerator earns trust.
#pragma once

#include "harness/prepare/virtual_testbed.hpp"
#include "harness/trial/steps.hpp"

namespace rotlab {

// They damage a disk, a cached page and the kernel's code, and cut the power. After each damage, the same
// guest must be sound again once it is rewound.
class KnownAnswers {
 public:
  virtual ~KnownAnswers() = default;

  // The first trial that goes otherwise under the back end's accelerator; nothing if none does. Throws if the
  // guest's image cannot be built.
  std::optional<std::string> first_wrong(const Backend& backend, Progress& progress);

 protected:
  // A test overrides these, to see that a broken injector or rewind is noticed.
  virtual Steps steps(const TrialSpec& spec) { return steps_for(spec); }
  virtual std::unique_ptr<VirtualTestbed> testbed(const PreparedCell& cell, GuestSlot& slot) {
    return std::make_unique<VirtualTestbed>(cell, slot);
  }

 private:
  std::optional<std::string> wrong_answer(const PreparedCell& cell, const std::vector<PlannedTrial>& trials,
                                          GuestSlot& slot);
};

// Backend::make_ready, with these trials as the test of KVM. They are run once on a host.
void make_ready(Backend& backend, Progress& progress, const std::string& emulated = {});

}  // namespace rotlab
