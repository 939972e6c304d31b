#include "common/reduction.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

namespace rotlab {

RC_GTEST_PROP(Reduction, WhatIsLeftFailsAndNoneOfItCanGo, (const Places& all, std::uint8_t salt)) {
  const auto fails = [&](const Places& some) {
    std::size_t sum = salt;
    for (const std::size_t place : some) sum += place % 97;
    return some == all || sum % 5 == 0;
  };
  const Places left = fewest_that_fail(all, fails);
  RC_ASSERT(fails(left));
  for (const std::size_t place : left) {
    Places fewer = left;
    fewer.erase(place);
    RC_ASSERT_FALSE(fails(fewer));
  }
}

TEST(Reduction, TwoAmongManyTakeFewTries) {
  Places all;
  while (all.size() < 500) all.insert(all.size());
  int tries = 0;
  const auto fails = [&](const Places& some) {
    return ++tries > 0 && some.contains(17) && some.contains(400);
  };
  EXPECT_EQ(fewest_that_fail(all, fails), (Places{17, 400}));
  EXPECT_LT(tries, 50);
}

}  // namespace rotlab
