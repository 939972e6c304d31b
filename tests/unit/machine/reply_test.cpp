#include "harness/machine/reply.hpp"

#include <gtest/gtest.h>

namespace rotlab {
namespace {

TEST(Reply, KeepsEvery64BitInteger) {
  const Json reply = parse_reply(R"({"inode": 18446744073709551615, "seconds": -9223372036854775808})");
  EXPECT_EQ(reply.at("inode").get<std::uint64_t>(), UINT64_MAX);
  EXPECT_EQ(reply.at("seconds").get<std::int64_t>(), INT64_MIN);
}

TEST(Reply, RefusesEveryOtherNumber) {
  for (const std::string number : {"22222222222222222222", "-9223372036854775809", "1e30", "0.5"}) {
    EXPECT_THROW(parse_reply(R"({"errno": )" + number + "}"), HarnessError) << number;
    EXPECT_THROW(parse_reply(R"({"sightings": [{"links": )" + number + "}]}"), HarnessError) << number;
  }
}

TEST(Reply, IsAWholeObject) {
  for (const char* line : {"", "[]", "1", R"({"id": 1)"})
    EXPECT_THROW(parse_reply(line), HarnessError) << line;
}

}  // namespace
}  // namespace rotlab
