// These run the default guest, under emulation.
#include "harness/prepare/known_answers.hpp"

#include <gmock/gmock.h>

namespace rotlab {
namespace {

std::string first_wrong_of(KnownAnswers&& answers) {
  Progress silent;
  return answers.first_wrong(choose_backend("qemu", {}, "tcg"), silent).value_or("none");
}

class WithIdleInjector : public KnownAnswers {
 public:
  explicit WithIdleInjector(std::string fault) : fault_(std::move(fault)) {}

 private:
  Steps steps(const TrialSpec& spec) override {
    Steps steps = steps_for(spec);
    for (Step& each : steps) {
      auto* inject = std::get_if<step::Inject>(&each);
      if (inject != nullptr && spec.fault->name == fault_) inject->fault = &no_fault();
    }
    return steps;
  }

  std::string fault_;
};

// The trial with no fault that follows this one finds the guest as this one left it.
class WithIdleRewind : public KnownAnswers {
 public:
  explicit WithIdleRewind(std::string fault) : fault_(std::move(fault)) {}

 private:
  struct Unrewound : VirtualTestbed {
    using VirtualTestbed::VirtualTestbed;
    void load_starting_state() override {}
  };

  std::unique_ptr<VirtualTestbed> testbed(const PreparedCell& cell, GuestSlot& slot) override {
    if (cell.resolved.fault->name == fault_ && ++trials_ == 2) return std::make_unique<Unrewound>(cell, slot);
    return KnownAnswers::testbed(cell, slot);
  }

  std::string fault_;
  int trials_ = 0;
};

}  // namespace

TEST(KnownAnswers, AreRightUnderEmulation) { EXPECT_EQ(first_wrong_of(KnownAnswers()), "none"); }

TEST(KnownAnswers, NoticeAnInjectorThatDoesNothing) {
  for (const std::string fault : {"disk.flip", "memory.flip"})
    EXPECT_EQ(first_wrong_of(WithIdleInjector(fault)), fault + " gave not-reached, and not bad-data");
}

TEST(KnownAnswers, NoticeARewindThatDoesNothing) {
  for (const std::string fault : {"disk.flip", "memory.flip"})
    EXPECT_EQ(first_wrong_of(WithIdleRewind(fault)),
              fault + " left a guest that gave bad-data after its rewind");
}

}  // namespace rotlab
