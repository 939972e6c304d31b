#include "harness/guest/hang_watch.hpp"

#include <gtest/gtest.h>

namespace rotlab {
namespace {

double seconds_until_a_hang(double busy_share) {
  HangWatch watch(Seconds(10));
  Seconds silence{0};
  while (!watch.confirms(silence, busy_share * silence)) silence += Seconds(0.1);
  return silence.count();
}

}  // namespace

TEST(HangWatch, ABusyGuestGetsLongerThanAnIdleOne) {
  EXPECT_NEAR(seconds_until_a_hang(0.01), 11, 0.3);
  EXPECT_NEAR(seconds_until_a_hang(1), 30.6, 0.7);
}

}  // namespace rotlab
