#include "harness/guest/reply.hpp"

#include <gtest/gtest.h>

namespace rotlab {
namespace {

std::optional<Reply> over_the_wire(const Json& message) {
  MessageReader reader;
  reader.add(encode_message(message));
  return parse_reply(reader.take().value().value.value());
}

std::optional<Reply> reply_of(const std::string& text) { return over_the_wire(Json::parse(text)); }

}  // namespace

TEST(Reply, KeepsEvery64BitInteger) {
  const Reply reply =
      reply_of(R"({"id": 18446744073709551615, "sizes_bytes": [-9223372036854775808]})").value_or(Reply{});
  EXPECT_EQ(reply.id, UINT64_MAX);
  EXPECT_EQ(reply.sizes_bytes, std::vector{INT64_MIN});
}

TEST(Reply, RefusesEveryOtherNumber) {
  for (const std::string number : {"22222222222222222222", "-9223372036854775809", "1e30", "0.5"}) {
    EXPECT_FALSE(reply_of(R"({"id": 1, "errno": )" + number + "}")) << number;
    EXPECT_FALSE(reply_of(R"({"id": 1, "sizes_bytes": [)" + number + "]}")) << number;
  }
}

TEST(Reply, IsAWholeObjectWithValuesOfTheRightKinds) {
  for (const char* line : {"[]", "1", "{}", R"({"id": 1, "status": "0"})", R"({"id": 1, "sightings": [{}]})"})
    EXPECT_FALSE(reply_of(line)) << line;
}

TEST(Reply, KeepsEveryByteOfAnExactOutput) {
  Output output;
  for (int byte = 0; byte < 256; ++byte) output.add(std::string(1, static_cast<char>(byte)));
  EXPECT_EQ(over_the_wire({{"id", 1}, {"exact", output}}).value_or(Reply{}).exact, output);
}

TEST(Reply, HasOnlyValidTextWhateverTheGuestNamedItsFiles) {
  const Sighting sighting{.names = {"caf\xc3\xa9", "a\xff"}, .extended_attributes = {{"b\xff", {}}}};
  const Reply reply =
      over_the_wire({{"id", 1}, {"output", "\x80"}, {"sightings", {sighting}}}).value_or(Reply{});
  EXPECT_EQ(reply.output, "\uFFFD");
  EXPECT_EQ(reply.sightings.at(0).names, (std::vector<std::string>{"caf\xc3\xa9", "a\uFFFD"}));
  EXPECT_TRUE(reply.sightings.at(0).extended_attributes.contains("b\uFFFD"));
}

}  // namespace rotlab
