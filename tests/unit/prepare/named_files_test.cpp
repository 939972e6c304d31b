#include "harness/prepare/named_files.hpp"

#include <gmock/gmock.h>

namespace rotlab {

TEST(NamedFiles, AStarStaysWithinANameAndTwoCrossFolders) {
  for (const char* pattern :
       {"a/b/c.log", "a/*/*.log", "**", "a/**", "**/c.lo?", "a/**/b/**/c.log", "./a/b/*"})
    EXPECT_TRUE(matches_pattern(pattern, "a/b/c.log")) << pattern;
  for (const char* pattern : {"*", "a/*", "*.log", "A/**", "**/b", "a/b/[c].log", "a/b/c.log/*"})
    EXPECT_FALSE(matches_pattern(pattern, "a/b/c.log")) << pattern;
}

TEST(NamedFiles, OnlyTheBlocksThatARequestTouchesAreKept) {
  const DiskSite site{{"file", {{0, 8192, 10000}, {1, 0, 10000}}}};
  const DiskSite blocks = blocks_among(site, {{1, 9728, 512}, {0, 0, 8192}, {2, 8192, 4096}});
  ASSERT_EQ(blocks.size(), 1);
  EXPECT_EQ(blocks[0].copies, (std::vector<Extent>{{0, 16384, 1808}, {1, 8192, 1808}}));
}

}  // namespace rotlab
