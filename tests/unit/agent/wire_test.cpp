#include "harness/agent/wire.hpp"

#include <gtest/gtest.h>

namespace rotlab {
namespace {

Json sample_message() {
  return {{"id", 7},
          {"text", "a\nb"},
          {"list", {-1, 0.5, true, Json::array()}},
          {"bytes", Json::binary({0, 255})}};
}

}  // namespace

TEST(Wire, CarriesMessagesThatArriveAByteAtATime) {
  MessageReader reader;
  std::vector<Json> received;
  for (const char byte : encode_message(sample_message()) + encode_message(Json::object())) {
    reader.add({&byte, 1});
    if (const auto message = reader.take()) received.push_back(message->value.value_or("garbled"));
  }
  EXPECT_EQ(received, (std::vector{sample_message(), Json::object()}));
}

TEST(Wire, RecognisesAFlipOfAnyBitWithoutWaitingForMore) {
  const std::string sent = encode_message(sample_message());
  for (std::size_t bit = 0; bit < 8 * sent.size(); ++bit) {
    std::string damaged = sent;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ 1 << bit % 8);
    MessageReader reader;
    reader.add(damaged);
    const auto message = reader.take();
    EXPECT_TRUE(message && !message->value) << bit;
  }
}

TEST(Wire, RefusesNestingThatWouldOverflowTheStack) {
  // Arrays, arrays and strings of indefinite length, and tags.
  for (const char head : {'\x81', '\x9f', '\x7f', '\x5f', '\xc6'})
    EXPECT_FALSE(decode_cbor(std::string(1 << 20, head) + '\x01')) << int{head};
  EXPECT_TRUE(decode_cbor(std::string(8, '\x81') + '\x01'));
}

TEST(Wire, RefusesWhatWouldTakeTooMuchMemoryOrIsNotOneValue) {
  using namespace std::string_literals;
  EXPECT_FALSE(decode_cbor("\x9a\x01\x00\x00\x00"s + std::string(1 << 24, '\x80')));
  for (const std::string& bytes : {""s, "\x01\x01"s, "\x82\x01"s, "\x5b\x7f\xff\xff\xff\xff\xff\xff\xff"s,
                                   "\x3b\x80\x00\x00\x00\x00\x00\x00\x00"s, "\xa1\x01\x01"s})
    EXPECT_FALSE(decode_cbor(bytes));
}

}  // namespace rotlab
