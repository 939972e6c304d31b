#include "harness/guest/reply.hpp"

#include <gtest/gtest.h>

namespace rotlab {

TEST(Reply, KeepsEvery64BitInteger) {
  const Reply reply =
      parse_reply(R"({"id": 18446744073709551615, "sizes_bytes": [-9223372036854775808]})").value_or(Reply{});
  EXPECT_EQ(reply.id, UINT64_MAX);
  EXPECT_EQ(reply.sizes_bytes, std::vector{INT64_MIN});
}

TEST(Reply, RefusesEveryOtherNumber) {
  for (const std::string number : {"22222222222222222222", "-9223372036854775809", "1e30", "0.5"}) {
    EXPECT_FALSE(parse_reply(R"({"id": 1, "errno": )" + number + "}")) << number;
    EXPECT_FALSE(parse_reply(R"({"id": 1, "sizes_bytes": [)" + number + "]}")) << number;
  }
}

TEST(Reply, IsAWholeObjectWithValuesOfTheRightKinds) {
  for (const char* line :
       {"", "[]", "1", "{}", R"({"id": 1)", R"({"id": 1, "status": "0"})", R"({"id": 1, "sightings": [{}]})"})
    EXPECT_FALSE(parse_reply(line)) << line;
}

}  // namespace rotlab
