#include "common/text.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "common/cell.hpp"
#include "common/hash.hpp"
#include "common/json.hpp"
#include "common/random.hpp"

namespace rotlab {

TEST(Printable, KeepsOrdinaryTextInAnyScript) {
  EXPECT_EQ(printable("é 日本\t🙂\n"), "é 日本\t🙂\n");
}

TEST(Printable, DisarmsWhatCanSteerATerminal) {
  EXPECT_EQ(printable("\x1b[2J\r\x07"), "\\x1b[2J\\x0d\\x07");
  EXPECT_EQ(printable("\xc2\x9b"), "\\xc2\\x9b");           // The one-character form of ESC [.
  EXPECT_EQ(printable("\xc0\xaf"), "\\xc0\\xaf");           // An overlong slash.
  EXPECT_EQ(printable("\xed\xa0\x80"), "\\xed\\xa0\\x80");  // Half a surrogate pair.
  EXPECT_EQ(printable("\xe6\x97"), "\\xe6\\x97");           // Cut short.
  EXPECT_EQ(printable(std::string{'\xe2', '\x80', '\xae'}), "\\xe2\\x80\\xae");  // Right-to-left override.
}

RC_GTEST_PROP(Printable, GivesValidTextThatStaysAsItIs, (const std::vector<std::uint8_t>& bytes)) {
  const std::string safe = printable(std::string(bytes.begin(), bytes.end()));
  RC_ASSERT(Json::parse(Json(safe).dump()) == safe);
  RC_ASSERT(printable(safe) == safe);
}

TEST(Suggestion, NamesTheNearestAndOnlyIfItIsNear) {
  const Strings known{"directory", "file-data"};
  EXPECT_EQ(suggestion("directroy", known), "; did you mean \"directory\"?");
  EXPECT_EQ(suggestion("xyz", known), "");
}

TEST(Numbers, AreWholeOrNothing) {
  EXPECT_EQ(parse_number("ff", 16), 255U);
  for (const char* text : {"", "12x", "-1", "99999999999999999999"}) EXPECT_FALSE(parse_number(text)) << text;
  EXPECT_EQ(number_after("Block size:   1024\n", "Block size:"), 1024U);
  EXPECT_FALSE(number_after("Block size: none", "Block size:"));
}

// Trial ids and injections in stored results depend on these values.
TEST(Identity, HashAndRandomMatchTheirPublishedVectors) {
  EXPECT_EQ(hash_text("abc"), "ba7816bf8f01cfea");
  EXPECT_EQ(Random(0).next(), 0xe220a8397b1dcdafU);
}

TEST(Cell, IsDescribedInTheCampaignsOwnUnits) {
  const Json axes{{"duration", 1.5}, {"flips", 16}, {"working_set", 64 << 20}};
  EXPECT_EQ(describe(Cell{"zfs", "memory.random", "", "", "reread", axes}),
            "zfs memory.random duration=1.5s flips=16 working_set=64MiB reread");
}

}  // namespace rotlab
