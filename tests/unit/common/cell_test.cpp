#include "common/cell.hpp"

#include <gtest/gtest.h>

namespace rotlab {

TEST(Cell, AnAxisHasTheUnitOfItsKeyWhateverItsValue) {
  EXPECT_EQ(describe_axes({{"block", 1 << 20}, {"duration", 10}, {"share", 0.5}, {"working_set", 1 << 20}}),
            "block=1048576 duration=10s share=0.5 working_set=1MiB");
}

TEST(Cell, ItsKeyNeverChanges) {
  EXPECT_EQ(key_of({.target = "zfs", .fault = "disk.slow", .workload = "read", .axes = {{"delay", 0.02}}}),
            R"(["zfs","disk.slow","","","read",{"delay":0.02}])");
}

TEST(Json, TextThatIsNestedTooDeeplyIsRefused) {
  EXPECT_THROW(parse_json(std::string(100000, '[') + std::string(100000, ']')), Json::exception);
  EXPECT_TRUE(parse_json(R"("\")" + std::string(100, '[') + '"').is_string());
}

}  // namespace rotlab
