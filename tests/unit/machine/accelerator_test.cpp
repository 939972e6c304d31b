#include "harness/machine/accelerator.hpp"

#include <gmock/gmock.h>

#include "common/error.hpp"
#include "harness/machine/machine.hpp"
#include "harness/machine/processor.hpp"

namespace rotlab {

TEST(Accelerator, TheSmallGuestRunsOnlyWhereQemuCanRunOne) {
  EXPECT_EQ(why_no_guest_runs(Accelerator::tcg), std::nullopt);
  EXPECT_THAT(why_no_guest_runs(Accelerator::automatic),
              testing::Optional(testing::HasSubstr("invalid accelerator")));
}

TEST(Processor, TheHostsOwnNeedsKvm) {
  EXPECT_EQ(cpu_argument("host,-avx2", Accelerator::kvm), "host,-avx2");
  EXPECT_THROW(cpu_argument("host,-avx2", Accelerator::tcg), InputError);
  EXPECT_NO_THROW(require_cpu_model("EPYC,-avx2"));
  EXPECT_THROW(require_cpu_model("avx2"), InputError);
}

// QEMU refuses "cont" in these two states (runstate_needs_reset).
TEST(Machine, NeedsAResetAfterAnInternalErrorOfKvm) {
  struct Stopped : Machine {
    Json command(const std::string& name, const Json& /*arguments*/) override {
      if (name == "system_reset") status = "prelaunch";
      return {{"status", status}};
    }
    pid_t process_id() const override { return 0; }
    bool has_reset() override { return needs_reset(); }
    void revive() override { reset(); }
    std::string status = "paused";
  } machine;
  for (const char* status : {"internal-error", "shutdown"}) {
    EXPECT_FALSE(machine.has_reset());
    machine.status = status;
    EXPECT_TRUE(machine.has_reset());
    machine.revive();
  }
}

}  // namespace rotlab
