#include "common/quantity.hpp"

#include <gmock/gmock.h>

#include "common/error.hpp"

namespace rotlab {
namespace {

auto is_refused_with(const std::string& cause) {
  return testing::ThrowsMessage<InputError>(testing::HasSubstr(cause));
}

using Refusals = std::vector<std::pair<std::string, std::string>>;

}  // namespace

TEST(Quantity, SizesTakeTheUsualSpellings) {
  for (const char* text :
       {"256M", "256 MiB", "256mb", "256Mi", ".25G", "268435456", "256 megabytes", "256\u00a0MB"})
    EXPECT_EQ(parse_large_size(text), 256U << 20) << text;
  EXPECT_EQ(parse_size("1.1G"), 1181116006U);
  EXPECT_EQ(parse_size(20), 20U);
  EXPECT_EQ(parse_large_size("0"), 0U);
  EXPECT_EQ(parse_size("3.84TB", SizeOf::drive), 3'840'000'000'000U);
  EXPECT_EQ(parse_size("2TiB", SizeOf::drive), std::uint64_t{2} << 40);
}

TEST(Quantity, AWrongSizeIsRefusedWithItsCause) {
  for (const auto& refusal :
       Refusals{{"", "is not a size"},
                {"M", "is not a size"},
                {"nan", "is not a size"},
                {"1e99", "is not a size"},
                {"1G 512M", "is not a size"},
                {"1 024M", "is not a size"},
                {"-1M", "negative"},
                {"1.5B", "whole number of bytes"},
                {"2 pages", "its unit must be"},
                {"1,5G", "with a point"},
                {"99999P", "too large"},
                {"20", R"(20 has no unit, and would be bytes: write "20MiB" or "20GiB")"}})
    EXPECT_THAT([&] { parse_large_size(refusal.first); }, is_refused_with(refusal.second)) << refusal.first;
}

TEST(Quantity, TimesTakeTheUsualSpellings) {
  for (const char* text : {"1.5", "1.5s", "1500 ms", "0.025min", "1s 500ms", "1.5 Seconds"})
    EXPECT_EQ(parse_seconds(text), 1.5) << text;
  for (const char* text : {"90m", "1h30m", "1 hour 30 minutes", "1.5 hrs"})
    EXPECT_EQ(parse_long_seconds(text), 5400) << text;
  for (const char* text : {"30 days", "1mo", "1 month", "4w2d"})
    EXPECT_EQ(parse_long_seconds(text), 30 * 86400) << text;
  EXPECT_EQ(parse_seconds("5M"), 300);
}

TEST(Quantity, AWrongTimeIsRefusedWithItsCause) {
  for (const auto& refusal : Refusals{{"1M", "minutes or months"},
                                      {"3m", "minutes or months"},
                                      {"30", "has no unit"},
                                      {"1h30", "needs its unit"},
                                      {"1 500ms", "needs its unit"},
                                      {"1:30", "give each part its unit"},
                                      {"1s2h", "largest to the smallest"},
                                      {"1.2.3s", "needs its unit"},
                                      {"2 fortnights", "its unit must be"}})
    EXPECT_THAT([&] { parse_long_seconds(refusal.first); }, is_refused_with(refusal.second)) << refusal.first;
}

}  // namespace rotlab
