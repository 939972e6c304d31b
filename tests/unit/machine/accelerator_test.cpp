#include "harness/machine/accelerator.hpp"

#include <gmock/gmock.h>

#include "common/error.hpp"
#include "harness/machine/kvm_record.hpp"
#include "harness/machine/machine.hpp"
#include "harness/machine/processor.hpp"

namespace rotlab {

TEST(Accelerator, TheSmallGuestRunsOnlyWhereQemuCanRunOne) {
  EXPECT_EQ(why_no_guest_runs(Accelerator::tcg), std::nullopt);
  EXPECT_THAT(why_no_guest_runs(Accelerator::automatic),
              testing::Optional(testing::HasSubstr("invalid accelerator")));
}

TEST(Accelerator, AutoChoosesKvmOnlyAfterTheKnownAnswers) {
  const KvmCheck passes = [] { return std::nullopt; };
  const KvmCheck fails = [] { return "the cause"; };
  const KvmCheck is_not_made = []() -> std::optional<std::string> { throw Interrupted(); };
  EXPECT_EQ(choose_accelerator(Accelerator::automatic, passes, passes).accelerator, Accelerator::kvm);
  for (const auto& choice : {choose_accelerator(Accelerator::automatic, fails, passes),
                             choose_accelerator(Accelerator::automatic, is_not_made, fails)}) {
    EXPECT_EQ(choice.accelerator, Accelerator::tcg);
    EXPECT_THAT(choice.sentence, testing::HasSubstr("(the cause)"));
  }
  EXPECT_EQ(choose_accelerator(Accelerator::kvm, is_not_made, passes).accelerator, Accelerator::kvm);
  EXPECT_THROW(choose_accelerator(Accelerator::kvm, is_not_made, fails), HarnessError);
}

TEST(Accelerator, AnAnswerIsRememberedForItsSettingAlone) {
  const TemporaryFolder folder;
  Progress silent;
  const Cache cache(silent, folder.path());
  const KvmCheck passes = [] { return std::nullopt; };
  const KvmCheck fails = [] { return "wrong"; };
  const KvmCheck cannot_run = []() -> std::optional<std::string> { throw HarnessError("no mirror"); };
  EXPECT_EQ(remembered_answer(cache, kvm_setting("qemu"), cannot_run), "no mirror");
  EXPECT_EQ(remembered_answer(cache, kvm_setting("qemu"), passes), std::nullopt);
  EXPECT_EQ(remembered_answer(cache, kvm_setting("qemu"), fails), std::nullopt);
  EXPECT_EQ(remembered_answer(cache, kvm_setting("libvirt"), fails), "wrong");
  EXPECT_EQ(remembered_answer(cache, kvm_setting("libvirt"), passes), "wrong");
}

TEST(Processor, TheHostsOwnNeedsKvm) {
  EXPECT_EQ(cpu_argument("host,-avx2", Accelerator::kvm), "host,-avx2");
  EXPECT_THROW(cpu_argument("host,-avx2", Accelerator::tcg), InputError);
  EXPECT_NO_THROW(require_cpu_model("EPYC,-avx2"));
  EXPECT_THROW(require_cpu_model("avx2"), InputError);
}

// QEMU refuses "cont" in these two states (runstate_needs_reset).
TEST(Machine, AnInternalErrorOfKvmIsTheGuestsOnlyIfItsMemoryWasDamaged) {
  struct Stopped : Machine {
    Json command(const std::string& name, const Json& /*arguments*/) override {
      if (name == "system_reset") status = "prelaunch";
      return {{"status", status}};
    }
    pid_t process_id() const override { return 0; }
    bool has_reset() override { return was_stopped_by_guest(); }
    void revive() override { reset(); }
    std::string status = "paused";
  } machine;
  machine.status = "internal-error";
  EXPECT_THAT([&] { machine.has_reset(); },
              testing::ThrowsMessage<HarnessError>(testing::HasSubstr("internal error")));
  machine.revive();
  machine.note_damaged_memory(true);
  for (const char* status : {"internal-error", "shutdown"}) {
    EXPECT_FALSE(machine.has_reset());
    machine.status = status;
    EXPECT_TRUE(machine.has_reset());
    machine.revive();
  }
}

}  // namespace rotlab
