#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <set>
#include <thread>

#include "common/error.hpp"
#include "common/memo.hpp"
#include "harness/runner/job_threads.hpp"
#include "harness/runner/trial_queue.hpp"

namespace rotlab {

RC_GTEST_PROP(TrialQueue, HandsOutEachTrialOnce, (const std::vector<std::uint8_t>& cells)) {
  Plan plan{.cells = {{"zfs"}, {"ext2"}, {"ext4"}}};
  for (const auto cell : cells)
    plan.trials.push_back({static_cast<TrialId>(plan.trials.size()), cell % plan.cells.size()});
  const auto workers = *rc::gen::inRange<std::size_t>(1, 6);
  TrialQueue queue(plan, plan.trials, workers);
  std::set<TrialId> taken;
  while (const auto trial = queue.take(*rc::gen::inRange<std::size_t>(0, workers)))
    RC_ASSERT(taken.insert(trial->id).second);
  RC_ASSERT(taken.size() == plan.trials.size());
}

TEST(JobThreads, OneFailureStopsAllAndIsThrownAgain) {
  Progress user;
  JobThreads crew(user, [](Progress&) {});
  const auto work = [&](std::size_t number) {
    if (number == 2) throw HarnessError("the cause");
    for (;; std::this_thread::yield()) crew.tick();
  };
  EXPECT_THAT([&] { crew.run(3, work); }, testing::ThrowsMessage<HarnessError>("the cause"));
}

TEST(Memo, MakesAValueOnceAndRemembersAFailure) {
  Memo<int> memo;
  EXPECT_EQ(memo.get("a", [] { return 1; }), 1);
  EXPECT_EQ(memo.get("a", [] { return 2; }), 1);
  EXPECT_THROW(memo.get("b", []() -> int { throw HarnessError("no"); }), HarnessError);
  EXPECT_THROW(memo.get("b", [] { return 3; }), HarnessError);
}

}  // namespace rotlab
