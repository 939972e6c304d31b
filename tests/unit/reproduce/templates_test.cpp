#include "harness/reproduce/templates.hpp"

#include <gmock/gmock.h>

namespace rotlab {

TEST(Templates, AValueGoesInAsItIsAndASectionLeavesNoEmptyLine) {
  const std::string text = filled_file("repro.c", {{"cut", true}}, {{"run", "\ta < \"{{title}}\" && b;"}});
  EXPECT_THAT(text, testing::HasSubstr("{\n\ta < \"{{title}}\" && b;\n}"));
  EXPECT_THAT(text, testing::Not(testing::HasSubstr("\n\n *")));
}

}  // namespace rotlab
