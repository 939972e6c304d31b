#include "harness/machine/translations.hpp"

#include <gtest/gtest.h>

namespace rotlab {

TEST(Translations, OnlyOneWholeSectionOfTheKnownLayoutIsReplaced) {
  using namespace std::string_literals;
  const std::string section =
      "\x04\0\0\0\x03\x0a"s + "cpu_common\0\0\0\0\0\0\0\x01"s + "12345678\x7e\0\0\0\x03"s;
  std::string image = "<" + section + ">";
  EXPECT_TRUE(keep_translations(image));
  EXPECT_EQ(image, "<\x08\0\x07\0\x04\0\0\0\x1c"s + std::string(28, '\0') + ">");
  for (const std::string& other : {section + section, section.substr(1), section.substr(0, 30),
                                   std::string(section).insert(30, "more")}) {
    image = other;
    EXPECT_FALSE(keep_translations(image));
    EXPECT_EQ(image, other);
  }
}

}  // namespace rotlab
