#include "harness/host/cores.hpp"

#include <gtest/gtest.h>

#include "common/process.hpp"

namespace rotlab {

TEST(OnOneCore, HoldsTheProcessForGoodAndTheThreadForAWhile) {
  const std::vector<int> all = usable_cores();
  const Process process({{"sleep", "60"}});
  {
    const OnOneCore nowhere(std::nullopt, process.id());
    EXPECT_EQ(usable_cores(), all);
    const OnOneCore held(all.back(), process.id());
    EXPECT_EQ(usable_cores(), std::vector{all.back()});
  }
  EXPECT_EQ(usable_cores(), all);
  cpu_set_t allowed{};
  ASSERT_EQ(::sched_getaffinity(process.id(), sizeof allowed, &allowed), 0);
  EXPECT_EQ(CPU_COUNT(&allowed), 1);
}

}  // namespace rotlab
